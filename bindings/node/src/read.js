// Reads a workbook's rows. The documentation is in types/index.d.ts.
"use strict";

const { emitWarning, pathOf } = require("#host");

const { concluded, failure } = require("./report.js");
const { bytesOf, isContent } = require("./values.js");

/** @import { Engine, Reader } from "../types/engine" */
/** @import * as Api from "../types/index" */

/**
 * @param {any} book
 * @returns {Promise<[string | undefined, Uint8Array]>}
 */
async function located(book) {
  if (typeof book === "string" || book instanceof URL) return [pathOf(book), new Uint8Array()];
  if (isContent(book)) return [undefined, await bytesOf(book)];
  if (book?.[Symbol.asyncIterator]) {
    const pieces = [];
    for await (const piece of book) pieces.push(piece);
    return [undefined, await bytesOf(new Blob(pieces))];
  }
  throw failure({ text: "a workbook is a path, bytes or a stream" });
}

/**
 * @param {Reader} reader
 * @param {ReturnType<typeof located>} place
 * @param {Api.ReadOptions & { list?: boolean }} options
 * @returns {Promise<any>} the report
 */
async function opened(reader, place, { signal, onWarning = emitWarning, ...options }) {
  const [[path, bytes], stop] = [await place, () => reader.close()];
  signal?.throwIfAborted();
  signal?.addEventListener("abort", stop);
  const text = await reader.open(path, bytes, JSON.stringify(options));
  signal?.removeEventListener("abort", stop);
  signal?.throwIfAborted();
  const report = concluded(text);
  for (const warning of report.warnings ?? []) onWarning(warning);
  return report;
}

/**
 * @param {Reader} reader
 * @param {ReturnType<typeof located>} place
 * @param {Api.ReadOptions} options
 * @returns {AsyncGenerator<any>}
 */
async function* records(reader, place, options) {
  try {
    /** @type {{ columns: string[], has_header: boolean }} */
    const { columns, has_header: hasHeader } = await opened(reader, place, options);
    // As a key that is there already, even `__proto__` is set like any other.
    const blank = Object.fromEntries(columns.map((name) => [name, null]));
    for (let text; (text = await reader.nextRows()); ) {
      const values = /** @type {unknown[]} */ (/** @type {unknown} */ (concluded(text)));
      for (let start = 0; start < values.length; start += columns.length) {
        options.signal?.throwIfAborted();
        /** @type {any} */
        const record = hasHeader ? { ...blank } : [];
        for (let column = 0; column < columns.length; column++) {
          const value = values[start + column];
          record[hasHeader ? columns[column] : column] = Array.isArray(value) ? new Date(value[0]) : value;
        }
        yield record;
      }
    }
  } finally {
    reader.close();
  }
}

/** @param {Engine} engine */
exports.readers = (engine) => ({
  /** @type {(book: Api.Book, options?: Api.ReadOptions) => AsyncGenerator<any>} */
  read(book, options = {}) {
    // A stream is taken hold of at once, since its error would end the process.
    const place = located(book);
    place.catch(() => {});
    return records(new engine.Reader(), place, options);
  },

  /** @type {typeof Api.sheets} */
  sheets: async (book, { signal } = {}) => (await opened(new engine.Reader(), located(book), { signal, list: true })).sheets,
});
