// Holds the caller's rows from the call until their turn, and lets go of them if that never comes.
"use strict";

const { failure } = require("./report.js");

/** @import { Rows } from "../types/index" */

/** @type {(rows: any) => boolean} */
const isEmitter = (rows) => typeof rows.on === "function" && typeof rows.emit === "function";

class Source {
  /** @type {any} */
  rows;
  /** @type {Iterator<unknown> | AsyncIterator<unknown> | undefined} */
  #iterator;
  /**
   * Rejects if the rows cannot be read, even before they are asked for.
   * @type {Promise<never>}
   */
  broken;

  /** @param {Rows} rows */
  constructor(rows) {
    this.rows = rows;
    this.isAsync = Symbol.asyncIterator in rows;
    this.broken = new Promise((_, reject) => {
      if (isEmitter(rows)) this.#listen(reject);
    });
    this.broken.catch(() => {});
  }

  /** Whether a second reader would get no rows, or every other one. */
  get isReadOnce() {
    return isEmitter(this.rows) || this.rows instanceof ReadableStream || typeof this.rows.next === "function";
  }

  /** @returns {Iterator<unknown> | AsyncIterator<unknown>} */
  iterator() {
    return (this.#iterator ??= this.rows[this.isAsync ? Symbol.asyncIterator : Symbol.iterator]());
  }

  /** For rows that have not ended. An iterator that was never started cleans nothing up. */
  async close() {
    const { rows } = this;
    if (isEmitter(rows) || !this.#iterator) {
      const release = [rows.destroy, rows.close, rows.cancel, rows.return].find((method) => typeof method === "function");
      if (this.isAsync || this.isReadOnce) await release?.call(rows);
    }
    await this.#iterator?.return?.();
  }

  /**
   * An emitter does not wait to be asked: its error would end the process, and its rows would pass unseen.
   * @param {(error: unknown) => void} reject
   */
  #listen(reject) {
    const { rows } = this;
    rows.on("error", reject);
    const isStream = typeof rows.read === "function";
    if (isStream ? rows.readableEnded && rows.readableDidRead : rows.closed === true) {
      reject(failure({ text: "this source has ended before the call, and its rows are gone" }));
    } else if (rows.readableObjectMode === false) {
      reject(failure({ text: "this stream gives bytes, and not rows; parse it first, or name its file as a `source`" }));
    } else if (this.isAsync) {
      if (rows.readableFlowing) rows.pause();
      // The iterator of `readline` keeps the lines from the moment that it is made.
      this.iterator();
    }
  }
}

exports.Source = Source;
