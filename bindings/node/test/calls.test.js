"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test } = require("node:test");
const { pathToFileURL } = require("node:url");

const { render, toBuffer } = require("xlsxgen");

const TURNS = Math.max(4, os.availableParallelism());

test("a data file takes the command's options, and a message names them as keys", async (t) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "xlsxgen-"));
  t.after(() => fs.rmSync(folder, { recursive: true }));
  const [input, output] = [pathToFileURL(path.join(folder, "in.csv")), path.join(folder, "out.xlsx")];
  fs.writeFileSync(input, "Item|Price\nTea|1,234\n");
  const { warnings } = await render(input, output, { delimiter: "|" });
  assert.deepEqual(warnings.map(({ setting }) => setting), ["decimal"]);
  assert.match(warnings[0].message, /`decimal`$/);
  assert.deepEqual(await render(input, output, { delimiter: "|", decimal: "," }), { sheets: 1, rows: 1, warnings: [] });
});

test("only a few calls work at once", async () => {
  let [working, most] = [0, 0];
  function* rows() {
    most = Math.max(most, ++working);
    yield { a: 1 };
  }
  await Promise.all(Array.from({ length: 10 * TURNS }, () => toBuffer(rows()).then(() => working--)));
  assert.ok(most < 5 * TURNS, `${most} at once`);
});

test("calls that wait for their sources hold up no others, and one in the queue can be aborted", async () => {
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  async function* rows() {
    yield { a: await gate };
  }
  const waiting = Array.from({ length: TURNS + 1 }, () => toBuffer(rows()));
  const stop = new AbortController();
  const aborted = toBuffer([{ a: 1 }], { signal: stop.signal });
  stop.abort(new Error("no longer"));
  await assert.rejects(aborted, /no longer/);
  const expected = await toBuffer([{ a: 1 }]);
  open(1);
  for (const bytes of await Promise.all(waiting)) assert.deepEqual(bytes, expected);
});
