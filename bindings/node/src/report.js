// What a call resolves to, and what it rejects with.
"use strict";

/** @import { Problem, Report } from "../types/index" */

/** @type {(problem: Partial<Problem> & { text: string }) => Error} */
const failure = ({ text, ...details }) => Object.assign(new Error(text), { kind: "invalid", ...details, message: text });

/**
 * @param {string} json
 * @returns {Report}
 */
function concluded(json) {
  const report = JSON.parse(json);
  if (report.error) throw failure(report.error);
  return report;
}

module.exports = { concluded, failure };
