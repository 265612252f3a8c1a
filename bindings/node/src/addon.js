// Loads the addon. Its types are those of addon/lib.rs.
"use strict";

const { FILE, PLATFORM } = require("./platform.js");

/**
 * @typedef {{ spec?: string, sheets?: string[], inputs?: string[], options: string, files: string[], path?: string }} Request
 * @typedef {{ frame?: number, bytes?: Buffer, report?: string }} Event
 * @typedef {{ kinds: Uint8Array, fields: Uint16Array, numbers: Float64Array, text: string, keys: string[], isLast: boolean }} Chunk
 * @typedef {{ feed(frame: number, chunk: Chunk): void, resume(): void, stop(): void }} Job
 * @typedef {object} Reader
 * @property {(path: string | undefined, bytes: Uint8Array, options: string) => Promise<string>} open
 * @property {() => Promise<string | null>} nextRows
 * @property {() => void} close
 * @typedef {object} Addon
 * @property {new () => Reader} Reader
 * @property {new (request: Request, frames: number, take: (event: Event) => void) => Job} Job
 * @property {(request: Request) => Required<Event>} runNow
 * @property {(args: string[]) => number} command
 */

/** @returns {Addon} */
function load() {
  try {
    return require(FILE);
  } catch (cause) {
    throw new Error(
      `this copy of xlsxgen has no addon that loads on ${PLATFORM}. On such a machine, with Rust installed, run ` +
        "`npm run build` and `npm pack` in bindings/node of xlsxgen's source, and install that tarball.",
      { cause },
    );
  }
}

exports.addon = load();
