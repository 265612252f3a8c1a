// Packs rows for src/binding/chunk.rs.
"use strict";

const { isDayAhead, isLocalMidnight } = require("./dates.js");
const { failure } = require("./report.js");
const { isDate, isMap, isSet, isTypedArray, isUint8Array, plain, typed } = require("./values.js");

/** @import { Chunk } from "../types/engine" */

const [RECORD, LIST, NUMBER, BOOLEAN, DATE, MIDNIGHT, NEXT_MIDNIGHT, TEXT, DECIMAL, CELL] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const FULL_ITEMS = 12 << 10;
const FULL_TEXT = 128 << 10;
const COLUMNS = 16_384;
const DEEPEST = 64;
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** @type {(text: string, kind?: "type" | "limit") => Error} */
const wrong = (text, kind = "type") => failure({ kind, text });

/**
 * The digits in one of MongoDB's wrappers, which its classes give as their JSON.
 * @param {Record<string, unknown>} value
 */
function numeralIn(value) {
  const numeral = value.$numberDecimal ?? value.$numberLong;
  return typeof numeral === "string" && Object.keys(value).length === 1 ? numeral : undefined;
}

class Packer {
  // A row may start in a chunk that is all but full.
  #kinds = new Uint8Array(FULL_ITEMS + COLUMNS + 1);
  #fields = new Uint16Array(this.#kinds.length);
  #numbers = new Float64Array(this.#kinds.length);
  #count = 0;
  /** @type {string[]} */
  #texts = [];
  #textLength = 0;
  /** @type {Map<string, number>} */
  #keys = new Map();
  /**
   * The keys of the last record, and their fields. The next one mostly has the same.
   * @type {string[]}
   */
  #lastKeys = [];
  /** @type {number[]} */
  #lastFields = [];
  #hasCells;
  #timezone;

  /**
   * @param {boolean} hasCells whether an object in a list is a cell, as in a spec
   * @param {unknown} timezone the option
   */
  constructor(hasCells, timezone) {
    this.#hasCells = hasCells;
    this.#timezone = timezone;
  }

  get isFull() {
    return this.#count >= FULL_ITEMS || this.#textLength >= FULL_TEXT;
  }

  /** @param {any} given */
  add(given) {
    const row = typeof given?.toJSON === "function" && !isDate(given) ? given.toJSON() : given;
    if (Array.isArray(row)) {
      this.#addList(row);
    } else if (typeof row !== "object" || row === null || isDate(row)) {
      this.#addList([row]);
    } else if (row.constructor !== Object && (isTypedArray(row) || isSet(row))) {
      this.#addList([...row]);
    } else if (row instanceof Promise) {
      throw wrong("a row is a promise; await it first");
    } else {
      this.#addRecord(row.constructor !== Object && isMap(row) ? Object.fromEntries(row) : row);
    }
  }

  /**
   * Its arrays are valid until the next row is added.
   * @param {boolean} isLast
   * @returns {Chunk}
   */
  take(isLast) {
    const [count, text] = [this.#count, this.#texts.join("")];
    this.#count = this.#textLength = this.#texts.length = 0;
    return {
      kinds: this.#kinds.subarray(0, count),
      fields: this.#fields.subarray(0, count),
      numbers: this.#numbers.subarray(0, count),
      text,
      keys: [...this.#keys.keys()],
      isLast,
    };
  }

  /** @param {unknown[]} row */
  #addList(row) {
    if (row.length > COLUMNS) throw wrong(`a row has ${row.length} values, and a sheet ${COLUMNS} columns`, "limit");
    this.#push(LIST, 0, 0);
    for (let field = 0; field < row.length; field++) this.#addValue(field, row[field], undefined, 0);
  }

  /** @param {Record<string, unknown>} row */
  #addRecord(row) {
    this.#push(RECORD, 0, 0);
    const keys = Object.keys(row);
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index];
      if (this.#lastKeys[index] !== key) [this.#lastKeys[index], this.#lastFields[index]] = [key, this.#field(key)];
      this.#addValue(this.#lastFields[index], row[key], key, 0);
    }
  }

  /** @param {string} key */
  #field(key) {
    const field = this.#keys.get(key) ?? this.#keys.size;
    if (field >= COLUMNS) throw wrong(`the records have more than ${COLUMNS} keys, the columns of a sheet`, "limit");
    this.#keys.set(key, field);
    return field;
  }

  /**
   * @param {number} field
   * @param {unknown} value
   * @param {string | undefined} key in a record
   * @param {number} depth
   */
  #addValue(field, value, key, depth) {
    if (typeof value === "string") this.#pushText(TEXT, field, value);
    else if (typeof value === "number") this.#push(NUMBER, field, value);
    else if (typeof value === "boolean") this.#push(BOOLEAN, field, value ? 1 : 0);
    else if (value === null || value === undefined) return;
    else if (typeof value === "bigint") this.#pushText(DECIMAL, field, String(value));
    else if (value instanceof Date || isDate(value)) this.#addDate(field, value);
    else if (typeof value === "object") this.#addObject(field, value, key, depth);
    else throw wrong(`the column ${key ?? field + 1} has a ${typeof value}, which no cell holds`);
  }

  /** @type {(field: number, date: Date) => void} */
  #addDate(field, date) {
    const time = date.getTime();
    if (Number.isNaN(time)) this.#push(NUMBER, field, time);
    else if (isLocalMidnight(date)) this.#push(isDayAhead(date) ? NEXT_MIDNIGHT : MIDNIGHT, field, time);
    else this.#push(DATE, field, time);
  }

  /**
   * @param {number} field
   * @param {Record<string, any>} value
   * @param {string | undefined} key
   * @param {number} depth
   */
  #addObject(field, value, key, depth) {
    const isNested = Array.isArray(value) || isMap(value) || isSet(value) || isTypedArray(value);
    if (depth >= DEEPEST) {
      throw wrong(`a record is nested over ${DEEPEST} deep, or holds itself`, "limit");
    } else if (isUint8Array(value)) {
      this.#pushText(TEXT, field, Array.from(value, (byte) => HEX[byte]).join(""));
    } else if (typeof value.toJSON === "function") {
      this.#addValue(field, value.toJSON(), key, depth + 1);
    } else if (value instanceof Promise) {
      throw wrong(`the column ${key ?? field + 1} has a promise; await it first`);
    } else if (!isNested && numeralIn(value) !== undefined) {
      const numeral = String(numeralIn(value));
      if (/^-?\d+(\.\d+)?$/.test(numeral)) this.#pushText(DECIMAL, field, numeral);
      else this.#push(NUMBER, field, Number(numeral));
    } else if (!isNested && key === undefined && this.#hasCells) {
      this.#pushText(CELL, field, JSON.stringify(typed(value, this.#timezone), plain));
    } else if (isNested || key === undefined || Object.keys(value).length === 0) {
      this.#pushText(TEXT, field, JSON.stringify(value, plain));
    } else {
      for (const [name, member] of Object.entries(value)) {
        this.#addValue(this.#field(`${key}.${name}`), member, `${key}.${name}`, depth + 1);
      }
    }
  }

  /** @type {(kind: number, field: number, text: string) => void} */
  #pushText(kind, field, text) {
    this.#texts.push(text);
    this.#textLength += text.length;
    this.#push(kind, field, text.length);
  }

  /** @type {(kind: number, field: number, number: number) => void} */
  #push(kind, field, number) {
    const at = this.#count++;
    if (at === this.#kinds.length) throw wrong("a record has more values than a sheet has columns", "limit");
    this.#kinds[at] = kind;
    this.#fields[at] = field;
    this.#numbers[at] = number;
  }
}

exports.Packer = Packer;
