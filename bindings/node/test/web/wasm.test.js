"use strict";

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");

const native = require("xlsxgen");
const web = require("xlsxgen/wasm");
const { folder, read } = require("../read.js");

const EXAMPLES = path.join(__dirname, "../../../../examples");
const example = (name) => new File([fs.readFileSync(path.join(EXAMPLES, name))], name);
const orders = Array.from({ length: 5000 }, (_, id) => ({ id, day: new Date(Date.UTC(2026, 0, 1 + (id % 90))), who: `Zoë ${id % 7}`, paid: id % 2 === 0 }));
const same = async (input, options) =>
  assert.ok((await native.toBuffer(input, options)).equals(await web.toBuffer(input, options)), "the bytes differ from the addon's");

/** Runs a program in a Node of its own, and gives what it prints. */
const printed = (program, flags = [], cwd = __dirname) => execFileSync(process.execPath, [...flags, "-e", program], { cwd, encoding: "utf8" }).trim();

test("rows give the addon's bytes", () => same({ sheets: [{ rows: orders }, { rows: [[1, { formula: "A1*2" }]] }] }));

for (const name of ["budget", "catalogue", "dashboard", "pivot", "sales"]) {
  test(`the example ${name} gives the addon's bytes`, () =>
    same(example(`${name}.json`), { files: fs.readdirSync(path.join(EXAMPLES, "data")).filter((file) => file.includes(".")).map((file) => example(`data/${file}`)) }));
}

for (const [entry, api] of Object.entries({ native, web })) {
  test(`${entry}: a source and a template are bytes or a Blob`, async () => {
    const template = await api.toBlob({ sheets: [{ name: "S", table: true, rows: [{ a: 0, b: 0 }], columns: ["a", "b", { header: "c", formula: "[@a]*[@b]" }] }] });
    assert.match(template.type, /spreadsheetml/);
    const csv = new TextEncoder().encode("a,b\n2,3\n4,5\n");
    for (const source of [csv, csv.buffer, Buffer.from(csv), new Blob([csv]), { path: csv }]) {
      const { S } = read(await api.toBuffer({ template, sheets: [{ name: "S", into: "Table1", source }] }));
      assert.deepEqual(S.rows, [["a", "b", "c"], [2, 3, 6], [4, 5, 20]]);
    }
  });

  test(`${entry}: files of one name stay apart`, async () => {
    const book = read(await api.toBuffer({ sheets: ["a\n1\n", "a\n2\n"].map((text) => ({ source: new File([text], "x.csv") })) }));
    assert.deepEqual(Object.values(book).map(({ rows }) => rows[1][0]), [1, 2]);
  });

  test(`${entry}: a web stream's failure is the call's, and the call's aborts the stream`, async () => {
    await assert.rejects(api.write(orders, new WritableStream({ write: () => Promise.reject(new Error("full")) })), /full/);
    const reason = new Promise((abort) => api.write(orders, new WritableStream({ abort }), { tabel: true }).catch(() => {}));
    assert.match((await reason).message, /tabel/);
  });
}

test("a workbook is read back, also with a password set on another", async () => {
  const blob = await web.toBlob(orders);
  const records = [];
  for await (const record of web.read(blob)) records.push(record);
  assert.deepEqual(records, orders);
  assert.equal((await web.sheets(blob))[0].rows, 5001);
  await assert.rejects(web.sheets(await web.toBlob(orders, { password: "open sesame" })), /password|encrypted/);
});

test("createStream goes in pipeThrough, and passes a failure on", async () => {
  const piped = (rows) => new Response(ReadableStream.from(rows).pipeThrough(web.createStream())).arrayBuffer();
  assert.ok((await native.toBuffer(orders)).equals(Buffer.from(await piped(orders))));
  await assert.rejects(piped([...orders, { id() {} }, ...orders]), /function/);
});

test("an error has its place, a path is refused, and a signal stops the rows", async () => {
  await assert.rejects(web.toBlob({ sheets: [{ colums: [] }] }), { kind: "invalid", message: /colums/ });
  await assert.rejects(web.toBlob(new URL("file:///a.csv")), { kind: "denied" });
  const stop = new AbortController();
  function* endless() {
    for (let id = 0; ; id++) yield (id === 50_000 && stop.abort(new Error("enough")), { id });
  }
  await assert.rejects(web.toBlob(endless(), { signal: stop.signal }), /enough/);
});

test("progress counts the bytes of the files", async () => {
  const [file, seen] = [new File(["a\n", "12345\n".repeat(400_000)], "long.csv"), []];
  await web.toBlob(file, { onProgress: (bytes) => seen.push(bytes) });
  assert.ok(seen.some((bytes) => 0 < bytes && bytes < file.size) && seen.at(-1) === file.size, String(seen));
});

test("running out of memory is a rejection, and the next call works", () => {
  const program = `const { toBlob } = require("xlsxgen/wasm");
    toBlob(new Blob([new Uint8Array(80e6).fill(49)])).catch((error) => console.log(error.kind)).then(() => toBlob([[1]])).then((blob) => console.log(blob.size > 0))`;
  assert.equal(printed(program, ["--wasm-max-mem-pages=1000"]), "limit\ntrue");
});

test("a panic is a rejection", async () => {
  const { wasm } = require("../../src/wasm.js");
  // No packer makes a text that is longer than its chunk's.
  const chunk = { kinds: Uint8Array.of(1, 7), fields: Uint16Array.of(0, 0), numbers: Float64Array.of(0, 9), text: "", keys: [], isLast: true };
  const { error } = JSON.parse(await new Promise((resolve) => {
    const job = new wasm.Job({ sheets: ["{}"], options: "{}", files: [], held: [] }, 1, ({ frame, report }) => (frame === 0 ? job.feed(0, chunk) : report && resolve(report)));
  }));
  assert.equal(error.kind, "internal");
  assert.match(error.text, /mid > len/);
});

test("without an addon, Node works on WebAssembly", (context) => {
  const copy = folder(context);
  fs.cpSync(path.join(__dirname, "../.."), copy, { recursive: true, filter: (file) => !file.endsWith(".node") });
  fs.writeFileSync(path.join(copy, "a.csv"), "a\n1\n");
  const program = `const { render, read, write } = require("xlsxgen"), csv = require("node:url").pathToFileURL("a.csv");
    (async () => {
      await render({ sheets: [{ source: csv }] }, "a.xlsx");
      for await (const record of read("a.xlsx")) console.log(record.a);
      await render(csv, "a.csv").catch((error) => console.log(error.kind));
      await write([{ a: 1 }], "{a}.xlsx", { split_by: "a" }).catch((error) => console.log(error.message.split(",")[0]));
    })()`;
  assert.equal(printed(program, [], copy), "1\nconflict\na file for each value needs an addon");
});
