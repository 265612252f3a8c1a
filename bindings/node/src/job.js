// Runs an engine, and answers what it asks for.
"use strict";

const { concluded, failure } = require("./report.js");
const { takeTurn } = require("./turns.js");
const { bytesOf } = require("./values.js");

/** @import { Engine, Request } from "../types/engine" */
/** @import { Feeder } from "./feeder.js" */
/** @import { Turn } from "./turns.js" */
/** @import { Content, Report } from "../types/index" */

/**
 * @typedef {object} Work
 * @property {Engine} engine
 * @property {Omit<Request, "held">} request
 * @property {Feeder[]} feeders
 * @property {Map<string, Content>} held
 * @property {AbortSignal} [signal]
 * @property {(bytes: number) => void} [onProgress]
 */

/**
 * @typedef {(bytes: Uint8Array<ArrayBuffer>, resume: () => void) => void} Output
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
async function runInTurn({ engine, request, feeders, held: contents, signal, onProgress }, turn, output, broken) {
  const held = await Promise.all(Array.from(contents, async ([name, content]) => ({ name, bytes: await bytesOf(content) })));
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
  const job = new engine.Job({ ...request, held }, feeders.length, ({ frame, bytes, progress, report }) => {
    try {
      if (report) settle(report);
      else if (reasons.length > 0) return;
      else if (bytes) output?.(bytes, turn.waitFor(() => job.resume()));
      else if (progress !== undefined) onProgress?.(progress);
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

module.exports = { run };
