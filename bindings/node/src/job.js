// Runs the engine on its thread, and answers what it asks for.
"use strict";

const { resolve: absolute } = require("node:path");
const { finished } = require("node:stream/promises");
const { fileURLToPath } = require("node:url");

const { addon } = require("./addon.js");
const { concluded, failure } = require("./report.js");
const { takeTurn } = require("./turns.js");

/** @import { Writable } from "node:stream" */
/** @import { Request } from "./addon.js" */
/** @import { Feeder } from "./feeder.js" */
/** @import { Turn } from "./turns.js" */
/** @import { Report, Target } from "../types/index" */

/**
 * @typedef {{ request: Request, feeders: Feeder[], signal?: AbortSignal }} Work
 * @typedef {(bytes: Buffer, resume: () => void) => void} Output
 */

/**
 * Settles only once the engine's threads have ended.
 * @param {Work} work
 * @param {Output} [output]
 * @param {Promise<never>} [broken] rejects if the output can take no more
 * @returns {Promise<Report>}
 */
async function run(work, output, broken) {
  const { feeders, signal } = work;
  signal?.throwIfAborted();
  const readOnce = feeders.filter(({ source }) => source.isReadOnce).map(({ source }) => source.rows);
  if (new Set(readOnce).size < readOnce.length) throw failure({ text: "one source is given twice, but its rows can be read only once" });
  const turn = await takeTurn(signal);
  try {
    return await runInTurn(work, turn, output, broken);
  } finally {
    turn.end();
  }
}

/**
 * @param {Work} work
 * @param {Turn} turn
 * @param {Output} [output]
 * @param {Promise<never>} [broken]
 * @returns {Promise<Report>}
 */
async function runInTurn({ request, feeders, signal }, turn, output, broken) {
  signal?.throwIfAborted();
  /** @type {unknown[]} */
  const reasons = [];
  /** @type {(report: string) => void} */
  let settle;
  /** @type {Promise<string>} */
  const ended = new Promise((resolve) => (settle = resolve));
  /** @type {(reason: unknown) => void} */
  const stop = (reason) => {
    reasons.push(reason);
    job.stop();
  };
  const job = new addon.Job(request, feeders.length, ({ frame, bytes, report }) => {
    try {
      if (report) settle(report);
      else if (reasons.length > 0) return;
      else if (bytes) output?.(bytes, turn.waitFor(() => job.resume()));
      else if (frame !== undefined) feeders[frame].next((chunk) => job.feed(frame, chunk)).then(turn.waitFor(() => {}), stop);
    } catch (error) {
      stop(error);
    }
  });
  const abort = () => stop(signal?.reason);
  signal?.addEventListener("abort", abort);
  broken?.catch(stop);
  for (const { source } of feeders) source.broken.catch(stop);

  const report = await ended;
  signal?.removeEventListener("abort", abort);
  // A file that was complete before the stop is in place.
  const isSaved = request.path !== undefined && !JSON.parse(report).error;
  if (reasons.length > 0 && !isSaved) throw reasons[0];
  return concluded(report);
}

/** @param {unknown} target */
const isStandard = (target) => target === process.stdout || target === process.stderr;

/**
 * Destroys a stream after a failure. An HTTP response that has not begun is left for an error page.
 * @param {any} target
 */
function abandon(target) {
  if (isStandard(target) || target?.headersSent === false) return;
  // A file that is still being opened may yet fail, and nobody else listens.
  target?.on?.("error", () => {});
  target?.destroy?.();
}

/**
 * Ends the stream, unless the work fails.
 * @param {Work} work
 * @param {Writable} target
 * @returns {Promise<Report>}
 */
async function toStream(work, target) {
  const done = finished(target, { readable: false, signal: work.signal }).catch((error) => {
    throw work.signal?.aborted ? work.signal.reason : Object.assign(error, { kind: error.kind ?? "io" });
  });
  const broken = done.then(() => Promise.reject(failure({ kind: "io", text: "the stream was ended before the workbook" })));
  broken.catch(() => {});
  /** @type {Output} */
  const output = (bytes, resume) => {
    if (target.write(bytes)) resume();
    else target.once("drain", resume);
  };
  const report = await run(work, output, broken);
  if (!isStandard(target)) await (target.end(), done);
  return report;
}

/**
 * @param {Work} work
 * @param {Target} target
 * @returns {Promise<Report>}
 */
function runTo(work, target) {
  if (typeof target === "string" || target instanceof URL) {
    const path = typeof target === "string" ? absolute(target) : fileURLToPath(target);
    return run({ ...work, request: { ...work.request, path } });
  }
  if (typeof target?.write !== "function") throw failure({ text: "the target is a path or a Writable" });
  return toStream(work, /** @type {Writable} */ (target));
}

module.exports = { abandon, run, runTo };
