// Writes 200,000 orders in a new Chromium, and prints the seconds from before the library is loaded to its Blob.
//
// usage: browser.js xlsxgen|exceljs|sheetjs|write-excel-file FOLDER IN.ndjson OUT.xlsx
// FOLDER has the peers in node_modules, and xlsxgen's bundle in web.
"use strict";

const fs = require("node:fs");

const { browse } = require("../../bindings/node/scripts/browser.js");

const [writer, folder, source, target] = process.argv.slice(2);

/**
 * Runs in the page.
 * @param {string} lines
 */
function prepare(lines) {
  const rows = lines.split("\n").map((line) => JSON.parse(line));
  for (const row of rows) row.date = new Date(row.date);
  Reflect.set(globalThis, "rows", rows);
}

/**
 * Runs in the page.
 * @param {string} name
 */
async function timed(name) {
  /** @type {Record<string, unknown>[]} */
  const rows = Reflect.get(globalThis, "rows");
  const keys = Object.keys(rows[0]);
  /** @type {(url: string) => Promise<any>} */
  const load = (url) => import(url);
  /** @type {(file: string, global: string) => Promise<any>} */
  const script = (file, global) =>
    new Promise((resolve, onerror) => {
      const onload = () => resolve(Reflect.get(globalThis, global));
      document.head.append(Object.assign(document.createElement("script"), { src: `/node_modules/${file}`, onload, onerror }));
    });
  /** @type {Record<string, () => Promise<Blob>>} */
  const calls = {
    xlsxgen: async () => (await load("/web/xlsxgen.mjs")).toBlob(rows),
    async sheetjs() {
      const { utils, write } = await script("xlsx/dist/xlsx.mini.min.js", "XLSX");
      const book = utils.book_new();
      utils.book_append_sheet(book, utils.json_to_sheet(rows, { dense: true }), "orders");
      return new Blob([write(book, { type: "array", bookType: "xlsx", compression: true })]);
    },
    async exceljs() {
      const book = new (await script("exceljs/dist/exceljs.min.js", "ExcelJS")).Workbook();
      const sheet = book.addWorksheet("orders");
      sheet.columns = keys.map((key) => ({ key, header: key }));
      sheet.addRows(rows);
      return new Blob([await book.xlsx.writeBuffer()]);
    },
    async "write-excel-file"() {
      const write = await script("write-excel-file/bundle/write-excel-file.min.js", "writeXlsxFile");
      return write([keys, ...rows.map((row) => Object.values(row))], { dateFormat: "yyyy-mm-dd" }).toBlob();
    },
  };
  const start = performance.now();
  const blob = await calls[name]();
  const seconds = (performance.now() - start) / 1000;
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: "out.xlsx" }).click();
  return seconds;
}

async function main() {
  const { page, origin, close } = await browse(folder);
  await page.goto(origin);
  await page.evaluate(prepare, fs.readFileSync(source, "utf8").split("\n", 200_000).join("\n"));
  const download = page.waitForEvent("download", { timeout: 0 });
  console.log(await page.evaluate(timed, writer));
  await (await download).saveAs(target);
  await close();
}

main();
