// The package's functions. Their documentation is in types/index.d.ts.
"use strict";

const { Duplex, PassThrough } = require("node:stream");
const { fileURLToPath } = require("node:url");

const { abandon, run, runTo } = require("./job.js");
const { read, sheets: listSheets } = require("./read.js");
const { emitWarning, failure } = require("./report.js");
const { Encoder } = require("./spec.js");
const { isObject, isRows } = require("./values.js");

/** @import * as Api from "../types/index" */
/** @import { Work } from "./job.js" */

/**
 * @param {InstanceType<typeof Encoder>} encoder
 * @param {unknown} data rows, or an object with the rows of each sheet
 * @param {Api.WriteOptions} options
 * @returns {Work}
 */
function ofData(encoder, data, { signal, ...keys }) {
  if (data instanceof URL) return ofSpec(encoder, data, { signal, ...keys });
  /** @type {[string | undefined, unknown][]} */
  const sheets = isObject(data) && !isRows(data) ? Object.entries(data) : [[undefined, data]];
  for (const [, rows] of sheets) {
    if (isRows(rows)) encoder.add(rows, false);
  }
  if (encoder.feeders.length < sheets.length) throw failure({ text: "rows are an array, an iterable or an async iterable" });
  const options = encoder.text(encoder.sheet({ ...keys, onWarning: undefined }));
  const request = { sheets: sheets.map(([name]) => JSON.stringify({ name })), options, files: encoder.files };
  return { request, feeders: encoder.feeders, signal };
}

/**
 * The format of a design, or nothing for rows.
 * @param {unknown} input
 * @returns {Api.Options["from"]}
 */
function formatOf(input) {
  if (Array.isArray(input)) {
    const [sheet] = input;
    if (!isObject(sheet)) return undefined;
    if ("sheet_name" in sheet && Array.isArray(sheet.columns)) return "styleframe";
    const isBare = Object.keys(sheet).every((key) => /^sheet_name$|_styling$/.test(key));
    const isSheet = "sheet_name" in sheet ? "rows" in sheet || isBare : Array.isArray(sheet.rows?.[0]?.cells);
    return isSheet ? "buffer-xlsx" : undefined;
  }
  if (isRows(input)) return undefined;
  if (!isObject(input) || Array.isArray(input.sheets) || "template" in input) return "spec";
  const hasSheet = Object.values(input).some((sheet) => isObject(sheet?.header) || isObject(sheet?.data));
  return hasSheet || isObject(input.spreadsheet) ? "js-xlsx-gen" : "spec";
}

/**
 * @param {InstanceType<typeof Encoder>} encoder
 * @param {unknown} spec
 * @param {Api.Options} options
 * @returns {Work}
 */
function ofSpec(encoder, spec, { signal, ...options }) {
  options.values = /** @type {Api.Options["values"]} */ (encoder.allTyped(options.values));
  const urls = Array.isArray(spec) ? spec : [spec];
  if (urls.length > 0 && urls.every((url) => url instanceof URL)) {
    const inputs = urls.map((url) => fileURLToPath(url));
    return { request: { inputs, options: encoder.text({ ...options, onWarning: undefined }), files: encoder.files }, feeders: [], signal };
  }
  const from = options.from ?? formatOf(spec);
  if (!from) throw failure({ text: "a spec is an object with `sheets`; for rows alone, use `write`" });
  if (typeof spec !== "object" || spec === null || ArrayBuffer.isView(spec)) {
    throw failure({ text: "expected a spec, or an array of sheets or of rows" });
  }
  const isSpec = from === "spec" && isObject(spec) && (Array.isArray(spec.sheets) || "template" in spec);
  const text = encoder.text(isSpec ? encoder.spec({ sheets: [], ...spec }) : spec);
  const request = { spec: text, options: encoder.text({ ...options, from, onWarning: undefined }), files: encoder.files };
  return { request, feeders: encoder.feeders, signal };
}

/** @type {(report: Api.Report, onWarning?: (warning: Api.Problem) => void) => Api.Report} */
function warned(report, onWarning) {
  for (const warning of report.warnings) onWarning?.(warning);
  return report;
}

/**
 * Runs one call. However it ends, no source stays open, and after a failure no target does.
 * @param {Api.Options} options
 * @param {Api.Target | undefined} target
 * @param {(encoder: InstanceType<typeof Encoder>) => Promise<Api.Report>} work
 * @returns {Promise<Api.Report>}
 */
async function call(options, target, work) {
  const encoder = new Encoder(options.timezone);
  try {
    return await work(encoder);
  } catch (error) {
    abandon(target);
    throw error;
  } finally {
    // A generator that waits for its next row answers only after that, and its own failure then changes nothing.
    for (const feeder of encoder.feeders) feeder.close().catch(() => {});
  }
}

/** @type {typeof Api.write} */
exports.write = async (rows, target, options = {}) =>
  warned(await call(options, target, (encoder) => runTo(ofData(encoder, rows, options), target)), options.onWarning);

/** @type {typeof Api.render} */
exports.render = async (spec, target, options = {}) =>
  warned(await call(options, target, (encoder) => runTo(ofSpec(encoder, spec, options), target)), options.onWarning);

/** @type {typeof Api.toBuffer} */
exports.toBuffer = async (input, options = {}) => {
  /** @type {Buffer[]} */
  const pieces = [];
  const prepare = (options.from ?? formatOf(input)) ? ofSpec : ofData;
  const report = await call(options, undefined, (encoder) =>
    run(prepare(encoder, input, options), (bytes, resume) => (pieces.push(bytes), resume())),
  );
  warned(report, options.onWarning ?? emitWarning);
  return Buffer.concat(pieces);
};

/** @type {typeof Api.createStream} */
exports.createStream = (options = {}) => {
  const [rows, stop] = [new PassThrough({ objectMode: true, highWaterMark: 512 }), new AbortController()];
  /** @type {(() => void)[]} */
  const waiting = [];
  const stream = new Duplex({
    writableObjectMode: true,
    signal: options.signal,
    write: (row, _, done) => void (rows.write(row) ? done() : rows.once("drain", done)),
    final: (done) => (rows.end(), done()),
    read: () => waiting.splice(0).forEach((resume) => resume()),
    destroy(error, done) {
      stop.abort();
      rows.destroy();
      done(error);
    },
  });
  const work = ofData(new Encoder(options.timezone), rows, { ...options, signal: stop.signal });
  run(work, (bytes, resume) => (stream.push(bytes) ? resume() : waiting.push(resume)))
    .then((report) => {
      stream.emit("report", warned(report, options.onWarning ?? emitWarning));
      stream.push(null);
    })
    .catch((error) => stream.destroy(error));
  return stream;
};

exports.read = read;
exports.sheets = listSheets;
