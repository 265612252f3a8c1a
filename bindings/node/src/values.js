// Tells JavaScript's values apart, and spells them as a spec does.
"use strict";

const { spelt } = require("./dates.js");

/** @import { Content, Rows } from "../types/index" */

/**
 * Unlike `instanceof`, this knows the values of another frame or sandbox, such as Node-RED's.
 * @type {(value: unknown, tag: string) => boolean}
 */
const has = (value, tag) => Object.prototype.toString.call(value) === tag;

/** @param {unknown} value @returns {value is Date} */
const isDate = (value) => has(value, "[object Date]");

/** @param {unknown} value @returns {value is Map<string, unknown>} */
const isMap = (value) => has(value, "[object Map]");

/** @param {unknown} value @returns {value is Set<unknown>} */
const isSet = (value) => has(value, "[object Set]");

/** @param {unknown} value @returns {value is Uint8Array} */
const isUint8Array = (value) => has(value, "[object Uint8Array]");

/** @param {unknown} value @returns {value is Iterable<number>} */
const isTypedArray = (value) => ArrayBuffer.isView(value) && Symbol.iterator in value;

/** @param {unknown} value @returns {value is Content} */
const isContent = (value) => isUint8Array(value) || has(value, "[object ArrayBuffer]") || value instanceof Blob;

/** @type {(content: Content) => Promise<Uint8Array>} */
const bytesOf = async (content) =>
  isUint8Array(content) ? content : new Uint8Array(content instanceof Blob ? await content.arrayBuffer() : content);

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

module.exports = { bytesOf, isContent, isDate, isMap, isObject, isRows, isSet, isTypedArray, isUint8Array, plain, typed };
