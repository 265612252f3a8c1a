"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");

const { toBuffer } = require("xlsxgen");
const factory = require("xlsxgen/js-xlsx-gen");
const { folder, read } = require("./read.js");

const DEFINITION = {
  Stock: { header: { columns: ["Part", "Counted"] }, data: { rows: [["2031-04-05", new Date("2031-04-06")]] } },
  Other: { data: { rows: [[{ v: 3, s: { font: { bold: true } } }]] } },
};

test("a workbook is the same however it is written", (t) => {
  const generator = factory({ defaultDateFormat: "yyyy-mm-dd" });
  const workbook = generator.generate(DEFINITION, { data: { font: { italic: true } } });
  const file = path.join(folder(t), "out.xlsx");
  generator.writeFile(workbook, file);
  const bytes = fs.readFileSync(file);
  for (const type of ["buffer", "binary", "base64"]) {
    assert.deepEqual(Buffer.from(generator.write(workbook, { type }), type), bytes);
  }
  const { Stock, Other } = read(bytes);
  assert.deepEqual(Stock.rows[1], ["2031-04-05 00:00:00", "2031-04-06 00:00:00"]);
  assert.deepEqual([Stock.looks[0], Other.looks[0]], [["yyyy-mm-dd", false, true], ["General", true, true]]);
});

test("isDateString and SheetNames have their say", () => {
  const { generate, write } = factory({ isDateString: () => false });
  const workbook = generate(DEFINITION);
  workbook.SheetNames.reverse();
  const book = read(write(workbook, { type: "buffer" }));
  assert.deepEqual([Object.keys(book), book.Stock.rows[1]], [["Other", "Stock"], ["2031-04-05", "2031-04-06 00:00:00"]]);
  workbook.Sheets.Stock.C1 = { v: 1 };
  assert.throws(() => write(workbook), /`C1` was set on the sheet `Stock`/);
});

test("toBuffer takes a definition too", async () => {
  assert.deepEqual(read(await toBuffer(DEFINITION)).Other.rows, [[3]]);
});
