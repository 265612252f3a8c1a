// Prints the types of a spec, made from its JSON Schema.
"use strict";

const fs = require("node:fs");
const path = require("node:path");

/** JSON has no dates, iterables or file URLs, so the schema gets those here. */
async function main() {
  const { compile } = await import("json-schema-to-typescript");
  const schema = JSON.parse(fs.readFileSync(path.join(__dirname, "../../../src/spec/schema.json"), "utf8"));
  delete schema.anyOf;
  schema.title = "Spec";
  /** @type {(type: string, original: object) => object} */
  const also = (type, original) => ({ ...original, type: undefined, anyOf: [{ ...original, description: undefined }, { tsType: type }] });
  schema.properties.template = also("URL", schema.properties.template);
  for (const name of ["Sheet", "Block", "SummedRows"]) {
    const keys = schema.$defs[name].properties;
    keys.rows = { description: keys.rows.description, tsType: 'import("./index").Rows' };
    keys.source = also("URL | URL[]", keys.source);
  }
  schema.$defs.Cell.anyOf.push({ tsType: "Date | bigint" });
  const bannerComment = "// Made from the spec's JSON Schema by `npm run types`.";
  const text = await compile(schema, "Spec", { bannerComment, style: { printWidth: 120 }, ignoreMinAndMaxItems: true });
  // One line for each comment keeps the file short.
  process.stdout.write(text.replace(/\/\*\*\n\s*\* (.*)\n\s*\*\//g, "/** $1 */"));
}

main();
