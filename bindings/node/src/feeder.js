// Reads the caller's rows, a chunk at a time, when the engine asks for one.
"use strict";

const { nextTurn } = require("#host");

const { Packer } = require("./chunk.js");
const { Source } = require("./source.js");

/** @import { Chunk } from "../types/engine" */
/** @import { Rows } from "../types/index" */

/** After so many milliseconds of rows, other work gets its turn. */
const TURN = 8;

class Feeder {
  source;
  #hasCells;
  #timezone;
  /** @type {Packer | undefined} */
  #packer;
  #isOver = false;
  #queue = Promise.resolve();

  /**
   * @param {Rows} rows
   * @param {boolean} hasCells
   * @param {unknown} timezone
   */
  constructor(rows, hasCells, timezone) {
    this.source = new Source(rows);
    this.#hasCells = hasCells;
    this.#timezone = timezone;
  }

  /**
   * Hands `take` the chunk after those that were asked for before, if there is one.
   * @param {(chunk: Chunk) => void} take
   * @returns {Promise<void>}
   */
  next(take) {
    return (this.#queue = this.#queue.then(() => this.#pack(take)));
  }

  /** Lets a generator or a stream that has not ended clean up. */
  async close() {
    const wasOver = this.#isOver;
    this.#isOver = true;
    if (!wasOver) await this.source.close();
  }

  /** @param {(chunk: Chunk) => void} take */
  async #pack(take) {
    if (this.#isOver) return;
    const [iterator, isAsync] = [this.source.iterator(), this.source.isAsync];
    const packer = (this.#packer ??= new Packer(this.#hasCells, this.#timezone));
    for (let count = 0, deadline = 0; !packer.isFull; count++) {
      if (count % 16 === 0 && performance.now() > deadline) {
        await nextTurn();
        deadline = performance.now() + TURN;
      }
      if (this.#isOver) return;
      const step = /** @type {IteratorResult<unknown>} */ (isAsync ? await iterator.next() : iterator.next());
      if (step.done) {
        [this.#isOver, this.#packer] = [true, undefined];
        break;
      }
      packer.add(step.value);
    }
    take(packer.take(this.#isOver));
  }
}

exports.Feeder = Feeder;
