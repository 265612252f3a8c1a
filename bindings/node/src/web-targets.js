// Sends a workbook to a stream of the web's.
"use strict";

const { run } = require("./job.js");
const { failure } = require("./report.js");

/** @import { Report } from "../types/index" */
/** @import { Work } from "./job.js" */

/**
 * Closes the stream, unless the work fails.
 * @param {Work} work
 * @param {WritableStream<Uint8Array>} target
 * @returns {Promise<Report>}
 */
async function runTo(work, target) {
  if (!(target instanceof WritableStream)) throw failure({ text: "the target is a WritableStream; for a download, use `toBlob`" });
  const writer = target.getWriter();
  const broken = writer.closed.then(() => Promise.reject(failure({ kind: "io", text: "the stream was closed before the workbook" })));
  broken.catch(() => {});
  try {
    const report = await run(work, (bytes, resume) => writer.write(bytes).then(resume, resume), broken);
    // A stream that has failed cannot be closed, and `closed` has its own error.
    await writer.close().catch(() => writer.closed);
    return report;
  } finally {
    writer.releaseLock();
  }
}

/** @type {(target: unknown, error: unknown) => void} */
function abandon(target, error) {
  if (target instanceof WritableStream) target.abort(error).catch(() => {});
}

module.exports = { abandon, runTo };
