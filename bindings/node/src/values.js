// Tells JavaScript's values apart, and spells them as a spec does.
"use strict";

const { isDate, isMap, isSet, isTypedArray } = require("node:util").types;

const { spelt } = require("./dates.js");

/** @import { Rows } from "../types/index" */

/** @param {unknown} value @returns {value is Record<string, any>} */
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** @param {unknown} value @returns {value is Rows} */
const isRows = (value) =>
  typeof value === "object" && value !== null && !isTypedArray(value) && (Symbol.iterator in value || Symbol.asyncIterator in value);

/**
 * For JSON.stringify.
 * @type {(key: string, value: unknown) => unknown}
 */
function plain(_, value) {
  if (typeof value === "bigint") return -1e15 < value && value < 1e15 ? Number(value) : String(value);
  if (isMap(value)) return Object.fromEntries(value);
  return isSet(value) || isTypedArray(value) ? [...value] : value;
}

/**
 * A spec's cell, with the `type` that its value has.
 * @param {unknown} cell
 * @param {unknown} timezone the option
 * @returns {unknown}
 */
function typed(cell, timezone) {
  const keys = isObject(cell) && !isDate(cell) ? cell : { value: cell };
  const isNumeric = isDate(keys.value) || typeof keys.value === "number";
  if (isNumeric && !Number.isFinite(Number(keys.value))) return { ...keys, value: "#NUM!", type: "error" };
  return isDate(keys.value) ? { type: "datetime", ...keys, value: spelt(keys.value, keys.type, timezone) } : cell;
}

module.exports = { isObject, isRows, plain, typed };
