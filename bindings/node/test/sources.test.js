"use strict";

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { createInterface } = require("node:readline");
const { PassThrough, Readable } = require("node:stream");
const { test } = require("node:test");
const { setTimeout: sleep } = require("node:timers/promises");
const { pathToFileURL } = require("node:url");

const { render, toBuffer, write } = require("xlsxgen");
const { folder, read } = require("./read.js");

/** A first sheet that keeps the others waiting. */
async function* slow() {
  await sleep(100);
  yield [1];
}

test("a stream that fails before its turn rejects the call", async (t) => {
  const rows = new Readable({ objectMode: true, construct: (done) => done(new Error("lost")), read() {} });
  await assert.rejects(write({ first: slow(), rows }, path.join(folder(t), "out.xlsx")), { message: "lost" });
});

test("lines and rows that come before their turn are kept", async (t) => {
  const file = path.join(folder(t), "lines.txt");
  fs.writeFileSync(file, "line\n".repeat(50_000));
  const lines = createInterface({ input: fs.createReadStream(file) });
  const flowing = Readable.from([[1], [2]]).on("data", () => {});
  assert.equal((await write({ first: slow(), lines, flowing }, `${file}.xlsx`)).rows, 50_003);
});

test("every source is closed, whatever fails", async (t) => {
  const out = path.join(folder(t), "out.xlsx");
  const failures = [
    (rows) => write({ bad: [[Symbol()]], rows }, out),
    (rows) => write({ bad: 5, rows }, out),
    (rows) => write(rows, 5),
    (rows) => write(rows, out, { signal: AbortSignal.abort() }),
    (rows) => render({ sheets: [{ title: new Date() }, { rows }] }, out, { timezone: "Nowhere" }),
    (rows) => toBuffer({ sheets: [{ colums: [] }, { blocks: [{ rows }] }] }),
  ];
  for (const fail of failures) {
    let isCancelled = false;
    const [stream, lines] = [Readable.from([[1]]), createInterface({ input: new PassThrough() })];
    for (const rows of [stream, lines, new ReadableStream({ cancel: () => void (isCancelled = true) })]) {
      await assert.rejects(fail(rows));
    }
    await sleep(0);
    assert.deepEqual([stream.destroyed, lines.closed, isCancelled], [true, true, true], String(fail));
  }
});

test("a target is destroyed if the call fails at once", async () => {
  const target = new PassThrough();
  await assert.rejects(write(5, target));
  assert.ok(target.destroyed);
});

test("what would give no rows, or wrong ones, is refused", async () => {
  const [rows, ended] = [Readable.from([[1]]), Readable.from([[1]]).resume()];
  await once(ended, "end");
  await assert.rejects(toBuffer({ sheets: [{ rows }, { rows }] }), /given twice/);
  await assert.rejects(toBuffer(ended), /has ended/);
  await assert.rejects(toBuffer(fs.createReadStream(__filename)), /gives bytes/);
  await assert.rejects(toBuffer([Promise.resolve({ a: 1 })]), /promise/);
  await assert.rejects(toBuffer([{ a: Promise.resolve(1) }]), /promise/);
});

test("the target is no source", async (t) => {
  const file = path.join(folder(t), "a.txt");
  fs.writeFileSync(file, "a\n1\n");
  await assert.rejects(render({ sheets: [{ source: pathToFileURL(file) }] }, file), /also an input/);
  assert.equal(fs.readFileSync(file, "utf8"), "a\n1\n");
});

test("MongoDB's decimals are numbers", async () => {
  const price = { toJSON: () => ({ $numberDecimal: "12.50" }) };
  assert.deepEqual(read(await toBuffer([{ price }])).Sheet1.rows, [["price"], [12.5]]);
});

/** The last row of a workbook that a process in the zone `TZ` makes. */
function lastRowIn(TZ, input, options) {
  const program = `require("xlsxgen").toBuffer(${input}, ${JSON.stringify(options)}).then((bytes) => process.stdout.write(bytes))`;
  return read(execFileSync(process.execPath, ["-e", program], { cwd: __dirname, env: { ...process.env, TZ } })).Sheet1.rows.at(-1);
}

test("under the type date, local midnight is that day", () => {
  const columns = '[{ header: "a", type: "date" }, "b"]';
  const spec = `{ sheets: [{ columns: ${columns}, rows: [[new Date(2018, 10, 4), { value: new Date(2018, 10, 4), type: "date" }]] }] }`;
  // São Paulo had no midnight on that day.
  for (const zone of ["Europe/Berlin", "America/Sao_Paulo", "Pacific/Kiritimati", "UTC"]) {
    assert.deepEqual(lastRowIn(zone, spec, {}), ["2018-11-04 00:00:00", "2018-11-04 00:00:00"], zone);
  }
  assert.deepEqual(lastRowIn("Europe/Berlin", "[{ a: new Date(2026, 0, 15) }]", {}), ["2026-01-14 23:00:00"]);
});

test("the time zone holds for rows and for cells", () => {
  const noon = 'new Date("2026-01-15T12:00Z")';
  const spec = `{ sheets: [{ rows: [[${noon}, { value: ${noon} }]], cells: { C1: ${noon} } }] }`;
  assert.deepEqual(lastRowIn("Asia/Tokyo", spec, { timezone: "local" }), Array(3).fill("2026-01-15 21:00:00"));
  assert.deepEqual(lastRowIn("UTC", spec, { timezone: "America/St_Johns" }), Array(3).fill("2026-01-15 08:30:00"));
});

test("a summary takes rows that are never written, and rows are sorted", async () => {
  const rows = () => [{ k: "b", n: 1 }, { k: "a", n: 2 }, { k: "b", n: 4 }].values();
  const summary = { of: { rows: rows() }, by: "k", values: [{ sum: "n" }] };
  const book = read(await toBuffer({ sheets: [{ summary }, { rows: rows(), sort: "-n" }] }));
  assert.deepEqual(book.Sheet1.rows, [["k", "n"], ["a", 2], ["b", 5]]);
  assert.deepEqual(book.Sheet2.rows.map(([, n]) => n), ["n", 4, 2, 1]);
});
