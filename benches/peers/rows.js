// Writes the orders from Node. Prints the seconds and the extra bytes that the call took, and the event loop's
// longest stall in seconds.
//
// usage: rows.js xlsxgen|exceljs|stream COUNT IN.ndjson OUT.xlsx
"use strict";

const fs = require("node:fs");
const { monitorEventLoopDelay } = require("node:perf_hooks");
const { Writable } = require("node:stream");

/** @typedef {Record<string, unknown>} Order */

const BYTES_A_MILLISECOND = 50_000;
const [writer, count, source, target] = process.argv.slice(2);
/** @type {(name: string) => any} */
const load = (name) => require(name);

/** @type {() => Order[]} */
const orders = () =>
  fs.readFileSync(source, "utf8").split("\n", Number(count)).map((line) => {
    const order = JSON.parse(line);
    order.date = new Date(order.date);
    return order;
  });

function* generated() {
  const regions = ["North", "South", "East", "West"];
  for (let id = 1; id <= Number(count); id++) {
    const noise = Math.imul(id, 0x9e3779b1) >>> 0;
    yield {
      id, date: new Date(1.6e12 + (noise % 2000) * 864e5), region: regions[noise % 4], product: `Product ${noise % 1000}`,
      customer: `Customer ${noise % 50_000}`, reference: `INV-${noise.toString(16)}`, quantity: noise % 500,
      price: (noise % 99_999) / 100, ratio: (noise % 999_983) / 1e6, paid: noise % 5 > 0,
    };
  }
}

/** @type {Record<string, () => () => unknown>} */
const CALLS = {
  xlsxgen() {
    const [{ write }, rows] = [load("../../bindings/node"), orders()];
    return () => write(rows, target);
  },
  stream() {
    const [{ write }, file] = [load("../../bindings/node"), fs.openSync(target, "w")];
    const slow = new Writable({ write: (bytes, _, done) => void setTimeout(done, fs.writeSync(file, bytes) / BYTES_A_MILLISECOND) });
    return () => write(generated(), slow);
  },
  exceljs() {
    const [{ stream }, rows] = [load("exceljs"), orders()];
    return () => {
      const book = new stream.xlsx.WorkbookWriter({ filename: target, useStyles: true });
      const sheet = book.addWorksheet("orders");
      sheet.columns = Object.keys(rows[0]).map((key) => ({ key, header: key }));
      for (const row of rows) sheet.addRow(row).commit();
      return book.commit();
    };
  },
};

/** @type {(key: string) => number} */
const memory = (key) => Number(fs.readFileSync("/proc/self/status", "utf8").match(`${key}:\\s*(\\d+)`)?.[1]) * 1024;

async function main() {
  const call = CALLS[writer]();
  const delay = monitorEventLoopDelay({ resolution: 1 });
  // This forgets the peak so far.
  fs.writeFileSync("/proc/self/clear_refs", "5");
  const before = memory("VmRSS");
  delay.enable();
  await new Promise((resolve) => setTimeout(resolve, 5));
  const start = performance.now();
  await call();
  const seconds = (performance.now() - start) / 1000;
  await new Promise((resolve) => setTimeout(resolve, 5));
  console.log(seconds, memory("VmHWM") - before, delay.max / 1e9);
}

main();
