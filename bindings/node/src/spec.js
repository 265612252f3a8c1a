// Turns a spec into JSON, and sets aside the rows and the files that it has.
"use strict";

const { fileURLToPath } = require("node:url");

const { Feeder } = require("./feeder.js");
const { failure } = require("./report.js");
const { isObject, isRows, plain, typed } = require("./values.js");

/** @import { Rows } from "../types/index" */

/**
 * An image whose `path` is its bytes gets them as Base64.
 * @param {unknown} image
 */
function asImage(image) {
  const { path, ...keys } = image instanceof Uint8Array || !isObject(image) ? { path: image } : image;
  return path instanceof Uint8Array ? { ...keys, base64: Buffer.from(path).toString("base64") } : image;
}

class Encoder {
  /** @type {Feeder[]} */
  feeders = [];
  /** @type {string[]} */
  files = [];
  #timezone;

  /** @param {unknown} timezone the option */
  constructor(timezone) {
    this.#timezone = timezone;
  }

  /**
   * Takes hold of a source, and gives the name by which a spec refers to it.
   * @param {Rows} rows
   * @param {boolean} hasCells whether an object in a list is a cell
   */
  add(rows, hasCells) {
    return String(this.feeders.push(new Feeder(rows, hasCells, this.#timezone)) - 1);
  }

  /**
   * The spec with its sources set aside, all of them before any can fail.
   * @param {Record<string, any>} spec
   */
  spec(spec) {
    const withoutRows = spec.sheets.map((/** @type {unknown} */ sheet) => this.#withoutRows(sheet));
    return { ...spec, values: this.allTyped(spec.values), sheets: withoutRows.map((/** @type {unknown} */ sheet) => this.sheet(sheet)) };
  }

  /** @type {(sheet: unknown) => unknown} */
  #withoutRows(sheet) {
    if (!isObject(sheet)) return sheet;
    return {
      ...sheet,
      blocks: Array.isArray(sheet.blocks) ? sheet.blocks.map((block) => this.#withoutRows(block)) : sheet.blocks,
      summary: isObject(sheet.summary) ? { ...sheet.summary, of: this.#withoutRows(sheet.summary.of) } : sheet.summary,
      rows: isRows(sheet.rows) ? this.add(sheet.rows, true) : sheet.rows,
    };
  }

  /** @type {(cells: unknown) => unknown} */
  allTyped(cells) {
    if (!isObject(cells)) return cells;
    return Object.fromEntries(Object.entries(cells).map(([place, cell]) => [place, typed(cell, this.#timezone)]));
  }

  /**
   * Also for a block. What is malformed is left for the engine to name.
   * @param {unknown} sheet
   * @returns {unknown}
   */
  sheet(sheet) {
    if (!isObject(sheet)) return sheet;
    return {
      ...sheet,
      cells: this.allTyped(sheet.cells),
      values: this.allTyped(sheet.values),
      images: Array.isArray(sheet.images) ? sheet.images.map(asImage) : sheet.images,
      title: typed(sheet.title, this.#timezone),
      blocks: Array.isArray(sheet.blocks) ? sheet.blocks.map((block) => this.sheet(block)) : sheet.blocks,
      footer: Array.isArray(sheet.footer) ? sheet.footer.map((row) => this.allTyped(row)) : sheet.footer,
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

exports.Encoder = Encoder;
