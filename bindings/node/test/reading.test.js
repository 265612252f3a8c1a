"use strict";

const assert = require("node:assert/strict");
const { Readable } = require("node:stream");
const { test } = require("node:test");

const { read, sheets, toBuffer } = require("xlsxgen");

async function all(records) {
  const rows = [];
  for await (const record of records) rows.push(record);
  return rows;
}

test("rows come back with their types, from under a title", async () => {
  const first = { id: 7, share: 0.5, paid: true, zip: "007", day: new Date("2026-03-01"), at: new Date("2026-03-01T14:30:05.250Z") };
  const rows = [first, { id: "n/a", share: null, paid: null, zip: null, day: null, at: null }];
  const bytes = await toBuffer(rows, { title: "Orders" });
  for (const book of [bytes, new Uint8Array(bytes).buffer, new Blob([bytes]), Readable.from([bytes])]) {
    assert.deepEqual(await all(read(book)), rows);
  }
});

test("the options are the command's", async () => {
  const bytes = await toBuffer({ sheets: [{ name: "A", rows: [{ n: 1 }] }, { name: "B", rows: [{ n: 2, m: 3 }] }] });
  assert.deepEqual(await all(read(bytes, { sheet: "B", no_header: true })), [["n", "m"], [2, 3]]);
  assert.deepEqual((await all(read(bytes, { all: true })))[0], { sheet: "A", n: 1, m: null });
  assert.deepEqual((await sheets(bytes))[1], { name: "B", rows: 2, columns: 2, range: "A1:B2", visibility: "visible" });
  await assert.rejects(all(read(bytes, { sheet: "C" })), { kind: "invalid" });
});

test("a header is only ever a key", async () => {
  const [record] = await all(read(await toBuffer({ sheets: [{ rows: [["__proto__", "error"], [1, 2]] }] })));
  assert.deepEqual(Object.entries(record), [["__proto__", 1], ["error", 2]]);
});

test("damage rejects before any row, and a signal ends the rows", async () => {
  const bytes = await toBuffer(Array.from({ length: 60_000 }, (_, n) => ({ n })));
  assert.equal((await all(read(bytes))).at(-1).n, 59_999);
  const damaged = Buffer.from(bytes).fill(7, bytes.length >> 1, (bytes.length >> 1) + 40);
  await assert.rejects(read(damaged).next(), { kind: "syntax" });
  const stop = new AbortController();
  const records = read(bytes, { signal: stop.signal });
  await records.next();
  stop.abort();
  await assert.rejects(records.next(), { name: "AbortError" });
});
