// Sends a workbook to a file or to one of Node's streams.
"use strict";

const { finished } = require("node:stream/promises");

const { pathOf } = require("./host.js");
const { run } = require("./job.js");
const { failure } = require("./report.js");
const web = require("./web-targets.js");

/** @import { Writable } from "node:stream" */
/** @import { Report, Target } from "../types/index" */
/** @import { Output, Work } from "./job.js" */

/** @param {unknown} target */
const isStandard = (target) => target === process.stdout || target === process.stderr;

/**
 * Destroys a stream after a failure. An HTTP response that has not begun is left for an error page.
 * @param {any} target
 * @param {unknown} error
 */
function abandon(target, error) {
  web.abandon(target, error);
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
    return run({ ...work, request: { ...work.request, path: pathOf(target) } });
  }
  if (target instanceof WritableStream) return web.runTo(work, target);
  if (typeof target?.write !== "function") throw failure({ text: "the target is a path or a Writable" });
  return toStream(work, /** @type {Writable} */ (target));
}

module.exports = { abandon, runTo };
