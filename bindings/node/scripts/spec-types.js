// Prints the types of a spec, made from its JSON Schema.
"use strict";

const fs = require("node:fs");
const path = require("node:path");

/** JSON has no dates, iterables, file URLs or bytes, so the schema gets those here. */
async function main() {
  const { compile } = await import("json-schema-to-typescript");
  const schema = JSON.parse(fs.readFileSync(path.join(__dirname, "../../../src/spec/schema.json"), "utf8"));
  delete schema.anyOf;
  schema.title = "Spec";
  /** @type {(type: string, original: object) => object} */
  const also = (type, original) => ({ ...original, type: undefined, anyOf: [{ ...original, description: undefined }, { tsType: type }] });
  const file = 'URL | import("./shared").Content';
  schema.properties.template = also(file, schema.properties.template);
  for (const name of ["Sheet", "Block", "SummedRows"]) {
    const keys = schema.$defs[name].properties;
    keys.rows = { description: keys.rows.description, tsType: 'import("./shared").Rows' };
    keys.source = also(`${file} | (${file})[]`, keys.source);
  }
  for (const keys of [schema.$defs.Image.properties, schema.$defs.Source.anyOf.at(-1).properties]) keys.path = also(file, keys.path);
  schema.$defs.Cell.anyOf.push({ tsType: "Date | bigint" });
  const bannerComment = "// Made from the spec's JSON Schema by `npm run types`.";
  const text = await compile(schema, "Spec", { bannerComment, style: { printWidth: 120 }, ignoreMinAndMaxItems: true });
  // One line for each comment keeps the file short.
  process.stdout.write(text.replace(/\/\*\*\n\s*\* (.*)\n\s*\*\//g, "/** $1 */"));
}

main();
