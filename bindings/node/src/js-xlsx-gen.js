// js-xlsx-gen's functions, which do not wait. The engine reads its definitions as they are.
"use strict";

const { resolve } = require("node:path");

const { addon } = require("./addon.js");
const { emitWarning } = require("./host.js");
const { concluded, failure } = require("./report.js");
const { isObject, plain } = require("./values.js");

/** @import Api from "../types/js-xlsx-gen" */

/** A generated sheet has its definition under this key, and a workbook its options. */
const SOURCE = Symbol("xlsxgen");

/**
 * A cell with the type that the caller's test gives its text.
 * @type {(cell: any, isDateString: (text: string) => boolean) => unknown}
 */
function tested(cell, isDateString) {
  const keys = isObject(cell) && "v" in cell ? cell : { v: cell };
  if (typeof keys.v !== "string" || keys.t) return cell;
  const date = isDateString(keys.v) ? new Date(keys.v) : undefined;
  return date && !Number.isNaN(date.getTime()) ? { ...keys, v: date, t: "d" } : { ...keys, t: "s" };
}

/** @type {(sheet: any, isDateString?: (text: string) => boolean) => string} */
function definition(sheet, isDateString) {
  if (!isDateString) return JSON.stringify(sheet, plain);
  /** @type {(cells?: unknown[]) => unknown} */
  const row = (cells) => cells?.map((cell) => tested(cell, isDateString));
  const { header, data } = sheet;
  return JSON.stringify(
    { header: header && { ...header, columns: row(header.columns) }, data: data && { ...data, rows: data.rows?.map(row) } },
    plain,
  );
}

/**
 * @param {any} workbook
 * @param {Api.WriteOptions} options
 * @param {string} [path]
 * @returns {Buffer}
 */
function written(workbook, { bookType = "xlsx" }, path) {
  if (bookType !== "xlsx") throw failure({ text: `bookType: only xlsx is written, not ${bookType}` });
  if (!workbook?.[SOURCE]) throw failure({ text: "the workbook must come from `generate`" });
  /** @type {string[]} */
  const sheets = workbook.SheetNames.map((/** @type {string} */ name) => {
    const sheet = workbook.Sheets[name];
    if (!sheet?.[SOURCE]) throw failure({ text: `the sheet \`${name}\` must come from \`generate\`` });
    for (const key of Object.keys(sheet)) {
      const text = `\`${key}\` was set on the sheet \`${name}\` after \`generate\``;
      if (key !== "!cols") throw failure({ text: `${text}; for more than a definition says, use a spec` });
      emitWarning({ text: `${text}, and has no effect: widths are fitted` });
    }
    return `${JSON.stringify(name)}:${sheet[SOURCE]}`;
  });
  const { report, bytes } = addon.runNow({ spec: `{"spreadsheet":{${sheets}}}`, options: workbook[SOURCE], files: [], held: [], path });
  concluded(report).warnings.forEach(emitWarning);
  return bytes;
}

/** @type {(workbook: Api.Workbook, path: string, options?: Api.WriteOptions) => void} */
const writeFile = (workbook, path, options = {}) => void written(workbook, options, resolve(path));

/** @type {(workbook: Api.Workbook, options?: Api.WriteOptions) => any} */
function write(workbook, options = {}) {
  const { type = "binary", file } = options;
  if (type === "file" && file) return writeFile(workbook, file, options);
  if (type === "buffer") return written(workbook, options);
  if (type === "binary" || type === "base64") return written(workbook, options).toString(type);
  throw failure({ text: "type: expected `binary`, `base64`, `buffer`, or `file` with a `file`" });
}

/** @type {typeof Api} */
module.exports = (options) => ({
  generate(spreadsheet, defaultStyle) {
    const sheets = Object.entries(spreadsheet).map(([name, sheet]) => [name, { [SOURCE]: definition(sheet, options?.isDateString) }]);
    const settings = { from: "js-xlsx-gen", date_format: options?.defaultDateFormat, default_style: defaultStyle };
    return { SheetNames: Object.keys(spreadsheet), Sheets: Object.fromEntries(sheets), [SOURCE]: JSON.stringify(settings) };
  },
  write,
  writeFile,
});
