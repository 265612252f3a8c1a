// Turns a spec into JSON, and sets aside the rows and the files that it has.
"use strict";

const { pathOf } = require("#host");

const { Feeder } = require("./feeder.js");
const { failure } = require("./report.js");
const { isContent, isObject, isRows, plain, typed } = require("./values.js");

/** @import { Content, Rows } from "../types/index" */

class Encoder {
  /** @type {Feeder[]} */
  feeders = [];
  /** @type {string[]} */
  files = [];
  /**
   * The files that the caller has in memory, each under the name that stands for it.
   * @type {Map<string, Content>}
   */
  held = new Map();
  #timezone;

  /** @param {{ timezone?: unknown, files?: unknown }} options */
  constructor({ timezone, files }) {
    this.#timezone = timezone;
    if (!Array.isArray(files)) return;
    for (const file of files) this.held.set(file?.name, file);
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
   * Sets a file aside, and gives its name. A `File` keeps its own, which names its sheet and tells its format.
   * @param {Content} content
   */
  hold(content) {
    const own = content instanceof File ? content.name : "Data";
    const name = (this.held.get(own) ?? content) === content ? own : `${this.held.size + 1}/${own}`;
    this.held.set(name, content);
    return name;
  }

  /**
   * A source, an image or a template, with a name wherever it had bytes.
   * @param {unknown} file
   * @returns {unknown}
   */
  file(file) {
    if (isContent(file)) return this.hold(file);
    if (Array.isArray(file)) return file.map((each) => this.file(each));
    return isObject(file) && "path" in file ? { ...file, path: this.file(file.path) } : file;
  }

  /**
   * The spec with its sources set aside, all of them before any can fail.
   * @param {Record<string, any>} spec
   */
  spec(spec) {
    const withoutRows = spec.sheets.map((/** @type {unknown} */ sheet) => this.#withoutRows(sheet));
    const sheets = withoutRows.map((/** @type {unknown} */ sheet) => this.sheet(sheet));
    return { ...spec, template: this.file(spec.template), values: this.allTyped(spec.values), sheets };
  }

  /** @type {(sheet: unknown) => unknown} */
  #withoutRows(sheet) {
    if (!isObject(sheet)) return sheet;
    return {
      ...sheet,
      blocks: Array.isArray(sheet.blocks) ? sheet.blocks.map((block) => this.#withoutRows(block)) : sheet.blocks,
      summary: isObject(sheet.summary) ? { ...sheet.summary, of: this.#withoutRows(sheet.summary.of) } : sheet.summary,
      rows: isRows(sheet.rows) ? this.add(sheet.rows, true) : sheet.rows,
      source: this.file(sheet.source),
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
      images: this.file(Array.isArray(sheet.images) ? sheet.images.map((image) => (isContent(image) ? { path: image } : image)) : sheet.images),
      title: typed(sheet.title, this.#timezone),
      blocks: Array.isArray(sheet.blocks) ? sheet.blocks.map((block) => this.sheet(block)) : sheet.blocks,
      footer: Array.isArray(sheet.footer) ? sheet.footer.map((row) => this.allTyped(row)) : sheet.footer,
    };
  }

  /**
   * @param {Record<string, any>} options
   * @returns {string}
   */
  options({ files, template, ...keys }) {
    if (Array.isArray(files)) {
      if (!files.every((file) => file instanceof File)) throw failure({ text: "files: a list holds `File` objects, which a spec then names" });
      if (new Set(files.map((file) => file.name)).size < files.length) throw failure({ text: "files: two have the same name" });
    }
    return this.text({ ...keys, files: Array.isArray(files) ? undefined : files, template: this.file(template) });
  }

  /**
   * @param {unknown} value
   * @returns {string}
   */
  text(value) {
    const [{ files }, hold] = [this, this.hold.bind(this)];
    try {
      return JSON.stringify(value, function (key, item) {
        if (item instanceof Blob) return hold(item);
        if (!(this[key] instanceof URL && this[key].protocol === "file:")) return plain(key, item);
        files.push(pathOf(this[key]));
        return files.at(-1);
      });
    } catch (cause) {
      throw failure({ text: `the spec cannot be written as JSON: ${/** @type {Error} */ (cause).message}` });
    }
  }
}

exports.Encoder = Encoder;
