// Turns a spec into JSON, and sets aside the rows and the files that it has.
"use strict";

const { fileURLToPath } = require("node:url");
const { isDate, isMap, isSet, isTypedArray } = require("node:util").types;

const { failure } = require("./report.js");

/** @import { Rows } from "../types/index" */

/** @param {unknown} value @returns {value is Record<string, any>} */
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** @param {unknown} value @returns {value is Rows} */
const isRows = (value) =>
  typeof value === "object" && value !== null && !isTypedArray(value) && (Symbol.iterator in value || Symbol.asyncIterator in value);

/**
 * For JSON.stringify.
 * @type {(key: string, value: unknown) => unknown}
 */
function plain(_, value) {
  if (typeof value === "bigint") return -1e15 < value && value < 1e15 ? Number(value) : String(value);
  if (isMap(value)) return Object.fromEntries(value);
  return isSet(value) || isTypedArray(value) ? [...value] : value;
}

/**
 * A spec's cell, with the `type` that its value has.
 * @param {unknown} cell
 * @returns {unknown}
 */
function typed(cell) {
  const keys = isObject(cell) && !isDate(cell) ? cell : { value: cell };
  const isNumeric = isDate(keys.value) || typeof keys.value === "number";
  if (isNumeric && !Number.isFinite(Number(keys.value))) return { ...keys, value: "#NUM!", type: "error" };
  return isDate(keys.value) ? { type: "datetime", ...keys } : cell;
}

/** @type {(cells: unknown) => unknown} */
const allTyped = (cells) =>
  isObject(cells) ? Object.fromEntries(Object.entries(cells).map(([place, cell]) => [place, typed(cell)])) : cells;

class Encoder {
  /** @type {{ rows: Rows, hasCells: boolean }[]} */
  frames = [];
  /** @type {string[]} */
  files = [];

  /**
   * Also for a block. What is malformed is left for the engine to name.
   * @param {unknown} sheet
   * @returns {unknown}
   */
  sheet(sheet) {
    if (!isObject(sheet)) return sheet;
    const keys = { ...sheet, cells: allTyped(sheet.cells), title: typed(sheet.title) };
    return {
      ...keys,
      blocks: Array.isArray(sheet.blocks) ? sheet.blocks.map((block) => this.sheet(block)) : sheet.blocks,
      footer: Array.isArray(sheet.footer) ? sheet.footer.map(allTyped) : sheet.footer,
      rows: isRows(sheet.rows) ? String(this.frames.push({ rows: sheet.rows, hasCells: true }) - 1) : sheet.rows,
    };
  }

  /**
   * @param {unknown} value
   * @returns {string}
   */
  text(value) {
    const { files } = this;
    try {
      return JSON.stringify(value, function (key, item) {
        if (!(this[key] instanceof URL && this[key].protocol === "file:")) return plain(key, item);
        files.push(fileURLToPath(item));
        return files.at(-1);
      });
    } catch (cause) {
      throw failure({ text: `the spec cannot be written as JSON: ${/** @type {Error} */ (cause).message}` });
    }
  }
}

module.exports = { Encoder, isObject, isRows, plain, typed };
