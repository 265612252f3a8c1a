// Turns the arguments of a call into work for an engine. The documentation is in types/.
"use strict";

const { emitWarning, pathOf } = require("#host");

const { run } = require("./job.js");
const { failure } = require("./report.js");
const { Encoder } = require("./spec.js");
const { isObject, isRows } = require("./values.js");

/** @import { Engine } from "../types/engine" */
/** @import * as Api from "../types/index" */
/** @import { Output, Work } from "./job.js" */

/**
 * @typedef {Pick<Work["request"], "spec" | "sheets" | "inputs" | "options">} Design
 * @typedef {(encoder: InstanceType<typeof Encoder>, input: unknown, options: any) => Design} Prepare
 * @typedef {{ runTo(work: Work, target: any): Promise<Api.Report>, abandon(target: any, error: unknown): void }} Targets
 */

const TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/** @type {(input: unknown) => boolean} */
const isFiles = (input) => {
  const files = Array.isArray(input) ? input : [input];
  return files.length > 0 && files.every((file) => file instanceof URL || file instanceof Blob);
};

/**
 * For rows, or an object with the rows of each sheet.
 * @type {Prepare}
 */
function ofData(encoder, data, keys) {
  if (!Array.isArray(data) && isFiles(data)) return ofSpec(encoder, data, keys);
  /** @type {[string | undefined, unknown][]} */
  const sheets = isObject(data) && !isRows(data) ? Object.entries(data) : [[undefined, data]];
  for (const [, rows] of sheets) {
    if (isRows(rows)) encoder.add(rows, false);
  }
  if (encoder.feeders.length < sheets.length) throw failure({ text: "rows are an array, an iterable or an async iterable" });
  const options = encoder.options(/** @type {Api.Options} */ (encoder.sheet(keys)));
  return { sheets: sheets.map(([name]) => JSON.stringify({ name })), options };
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

/** @type {Prepare} */
function ofSpec(encoder, spec, given) {
  const options = { ...given, values: encoder.allTyped(given.values) };
  if (isFiles(spec)) {
    const inputs = /** @type {(URL | Blob)[]} */ ([spec].flat()).map((file) => (file instanceof URL ? pathOf(file) : encoder.hold(file)));
    return { inputs, options: encoder.options(options) };
  }
  const from = options.from ?? formatOf(spec);
  if (!from) throw failure({ text: "a spec is an object with `sheets`; for rows alone, use `write`" });
  if (typeof spec !== "object" || spec === null || ArrayBuffer.isView(spec)) {
    throw failure({ text: "expected a spec, or an array of sheets or of rows" });
  }
  const isSpec = from === "spec" && isObject(spec) && (Array.isArray(spec.sheets) || "template" in spec);
  const text = encoder.text(isSpec ? encoder.spec({ sheets: [], ...spec }) : spec);
  return { spec: text, options: encoder.options({ ...options, from }) };
}

/** @type {Prepare} */
const ofAny = (encoder, input, options) => (isFiles(input) || (options.from ?? formatOf(input)) ? ofSpec : ofData)(encoder, input, options);

/**
 * The calls that both entries have.
 * @param {Engine} engine
 * @param {Targets} targets
 */
exports.calls = (engine, targets) => {
  /**
   * However a call ends, no source stays open.
   * @param {Prepare} prepare
   * @param {unknown} input
   * @param {Api.Options & Pick<Work, "onProgress">} options
   * @param {(work: Work) => Promise<Api.Report>} start
   * @returns {Promise<Api.Report>}
   */
  async function call(prepare, input, { signal, onWarning, onProgress, ...options }, start) {
    const encoder = new Encoder(options);
    try {
      const request = { ...prepare(encoder, input, options), files: encoder.files };
      const report = await start({ engine, request, feeders: encoder.feeders, held: encoder.held, signal, onProgress });
      for (const warning of report.warnings) onWarning?.(warning);
      return report;
    } finally {
      // A generator that waits for its next row answers only after that, and its own failure then changes nothing.
      for (const feeder of encoder.feeders) feeder.close().catch(() => {});
    }
  }

  /** @type {(prepare: Prepare) => (input: unknown, target: unknown, options?: Api.Options) => Promise<Api.Report>} */
  const toTarget =
    (prepare) =>
    (input, target, options = {}) =>
      call(prepare, input, options, (work) => targets.runTo(work, target)).catch((error) => {
        targets.abandon(target, error);
        throw error;
      });

  /** @type {(prepare: Prepare, input: unknown, options: Api.Options, output: Output) => Promise<Api.Report>} */
  const toOutput = (prepare, input, options, output) =>
    call(prepare, input, { ...options, onWarning: options.onWarning ?? emitWarning }, (work) => run(work, output));

  /** @type {(input: unknown, options?: Api.Options) => Promise<Uint8Array<ArrayBuffer>[]>} */
  async function toPieces(input, options = {}) {
    /** @type {Uint8Array<ArrayBuffer>[]} */
    const pieces = [];
    await toOutput(ofAny, input, options, (bytes, resume) => (pieces.push(bytes), resume()));
    return pieces;
  }

  return {
    write: toTarget(ofData),
    render: toTarget(ofSpec),
    toPieces,
    /** @type {(input: unknown, options?: Api.Options) => Promise<Blob>} */
    toBlob: async (input, options) => new Blob(await toPieces(input, options), { type: TYPE }),
    /** @type {(rows: Api.Rows, options: Api.Options, output: Output) => Promise<Api.Report>} */
    pump: (rows, options, output) => toOutput(ofData, rows, options, output),
  };
};
