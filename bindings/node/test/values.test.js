"use strict";

const assert = require("node:assert/strict");
const { execFileSync, spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const { pathToFileURL } = require("node:url");
const vm = require("node:vm");

const { render, toBuffer, write } = require("xlsxgen");
const { folder, read } = require("./read.js");

const NOON = new Date("2026-10-02T12:00Z");
const PACKAGE = path.join(__dirname, "..");
const rowsOf = async (input, options) => read(await toBuffer(input, options)).Sheet1.rows;

test("each value becomes its cell", async () => {
  const pairs = [
    [null, null], [undefined, null], [NaN, "#NUM!"], [new Date(NaN), "#NUM!"], [0.1, 0.1], [false, false],
    [2n ** 70n, String(2n ** 70n)], [10n ** 15n - 1n, 1e15 - 1], ["=1+1", "=1+1"], ["né 😀", "né 😀"],
    [NOON, "2026-10-02 12:00:00"], [vm.runInNewContext(`new Date(${+NOON})`), "2026-10-02 12:00:00"],
    [new Date("1850-01-01"), "1850-01-01T00:00:00"], [[1, 2n], "[1,2]"], [new Map([["a", 1]]), '{"a":1}'],
    [Buffer.from([255]), "ff"], [{ toJSON: () => "id" }, "id"],
  ];
  assert.deepEqual(await rowsOf(pairs.map(([a]) => ({ a }))), [["a"], ...pairs.map(([, cell]) => [cell])]);
  assert.deepEqual(await rowsOf([[NOON]], { timezone: "Asia/Tokyo" }), [["2026-10-02 21:00:00"]]);
});

test("halves of a surrogate pair in neighbouring cells stay apart, with a warning", async () => {
  const warnings = [];
  const rows = await rowsOf([["\ud83d", "\ude00"]], { onWarning: ({ kind }) => warnings.push(kind) });
  assert.deepEqual([rows, warnings], [[["\ufffd", "\ufffd"]], ["type"]]);
});

test("records may be nested, and bring keys late", async () => {
  async function* records() {
    yield* [{ a: null }, { a: { b: 1 } }];
    for (let c = 0; c < 30_000; c++) yield { c };
    yield new Map([["d", "x"]]);
  }
  const rows = await rowsOf(records());
  assert.deepEqual([rows[0], rows[2], rows.at(-2), rows.at(-1)], [["a.b", "c", "d"], [1, null, null], [null, 29_999, null], [null, null, "x"]]);
});

test("only a spec's lists have cells", async () => {
  const row = [{ formula: "1+1" }, { value: NOON }];
  assert.deepEqual(await rowsOf([row.slice(0, 1)]), [['{"formula":"1+1"}']]);
  const noon = "2026-10-02 12:00:00";
  assert.deepEqual(await rowsOf({ sheets: [{ rows: [row], cells: { C1: NOON, D1: 5n } }] }), [[2, noon, noon, 5]]);
});

test("write gives each sheet the look of a data file, and the keys of a spec", async (t) => {
  const file = path.join(folder(t), "out.xlsx");
  const columns = ["k", { header: "n", total: "sum" }];
  const report = await write({ A: [{ k: "a", n: 2 }], B: new Set([["b", 3]]) }, file, { table: true, columns });
  assert.deepEqual(report, { sheets: 2, rows: 2, warnings: [] });
  const { rows, freeze, tables } = read(fs.readFileSync(file)).B;
  assert.deepEqual([rows, freeze, tables.length], [[["k", "n"], ["b", 3], ["Total", 3]], "A2", 1]);
});

test("a spec reads only the files that it is granted", async (t) => {
  const file = path.join(folder(t), "in.csv");
  fs.writeFileSync(file, "a\n1\n");
  const spec = (source) => ({ sheets: [{ source }] });
  await assert.rejects(toBuffer(spec(file)), { kind: "denied" });
  await assert.rejects(toBuffer(spec(file), { files: __dirname }), { kind: "denied" });
  assert.deepEqual(await rowsOf(spec(pathToFileURL(file))), [["a"], [1]]);
  assert.deepEqual(await rowsOf(spec("in.csv"), { files: path.dirname(file) }), [["a"], [1]]);
});

test("a failure names its place, and the old file stands", async (t) => {
  const file = path.join(folder(t), "out.xlsx");
  fs.writeFileSync(file, "old");
  const columns = [{ header: "a", type: "date" }];
  await assert.rejects(write([{ a: "x" }], file, { columns }), { kind: "type", cell: "Sheet1!A2", path: "rows[0].a" });
  await assert.rejects(render({ sheet: [] }, file), /did you mean `sheets`/);
  await assert.rejects(write([{ a() {} }], file), { kind: "type" });
  const own = new RangeError();
  function* failing() {
    for (let n = 0; n < 50_000; n++) yield [n];
    throw own;
  }
  await assert.rejects(write(failing(), file), (error) => error === own);
  assert.deepEqual([fs.readdirSync(path.dirname(file)), fs.readFileSync(file, "utf8")], [["out.xlsx"], "old"]);
});

test("it is a module of both kinds, and a command", async () => {
  assert.equal((await import("xlsxgen")).write, write);
  assert.equal(typeof (await import("xlsxgen/js-xlsx-gen")).default, "function");
  const command = (args, input) => spawnSync(path.join(PACKAGE, "src/command.js"), args, { input });
  assert.deepEqual(read(command(["render"], "a\n1\n").stdout).Sheet1.rows, [["a"], [1]]);
  assert.equal(command(["render", "--tabel"]).status, 2);
});

test("without an addon, the error says what to do", (t) => {
  const copy = path.join(folder(t), "src");
  fs.cpSync(path.join(PACKAGE, "src"), copy, { recursive: true });
  assert.throws(() => require(copy), /no addon that loads on .*npm run build/);
});

test("the spec's types are those of its schema", () => {
  const made = execFileSync(process.execPath, [path.join(PACKAGE, "scripts/spec-types.js")], { encoding: "utf8" });
  assert.equal(made, fs.readFileSync(path.join(PACKAGE, "types/spec.d.ts"), "utf8"), "run `npm run types`");
});

test("rows past the limits are refused", async () => {
  const loop = {};
  loop.a = loop;
  function* newKeys() {
    for (let key = 0; ; key++) yield { [`k${key}`]: 1 };
  }
  for (const rows of [[loop], [Array.from({ length: 1e6 }, () => 1)], newKeys()]) {
    await assert.rejects(toBuffer(rows), { kind: "limit" });
  }
});
