// Lets only a few calls work at once, since each takes threads and memory.
"use strict";

const { CORES } = require("#host");

/** After so many milliseconds of waiting for its caller's source or target, a call lets the next one start. */
const PATIENCE = 250;

let free = Math.max(4, CORES);
/** @type {Set<() => void>} */
const queue = new Set();

class Turn {
  #isOver = false;

  end() {
    if (this.#isOver) return;
    this.#isOver = true;
    const [next] = queue;
    if (next) next();
    else free++;
  }

  /**
   * Gives `goOn`, which the caller's side is to call. A slow client must not hold up the others, and neither must a
   * source that waits for a later call.
   * @param {() => void} goOn
   * @returns {() => void}
   */
  waitFor(goOn) {
    const timer = this.#isOver ? undefined : setTimeout(() => this.end(), PATIENCE);
    return () => {
      clearTimeout(timer);
      goOn();
    };
  }
}

/**
 * @param {AbortSignal} [signal]
 * @returns {Promise<Turn>}
 */
function takeTurn(signal) {
  if (free > 0) {
    free--;
    return Promise.resolve(new Turn());
  }
  return new Promise((resolve, reject) => {
    const leave = () => {
      queue.delete(start);
      reject(signal?.reason);
    };
    const start = () => {
      queue.delete(start);
      signal?.removeEventListener("abort", leave);
      resolve(new Turn());
    };
    queue.add(start);
    signal?.addEventListener("abort", leave, { once: true });
  });
}

exports.Turn = Turn;
exports.takeTurn = takeTurn;
