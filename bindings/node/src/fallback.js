// Stands in for the addon on a platform that has none: WebAssembly does the work, and Node reads and writes the files.
"use strict";

const fs = require("node:fs");

const { failure } = require("./report.js");
const { wasm } = require("./wasm.js");

/** @import { Addon, Event, Request } from "../types/engine" */

/**
 * @template T
 * @param {() => T} work
 * @returns {T}
 */
function onFiles(work) {
  try {
    return work();
  } catch (error) {
    throw failure({ kind: "io", text: /** @type {Error} */ (error).message });
  }
}

/** @type {(path: string, pieces: Uint8Array[]) => void} */
function save(path, pieces) {
  const old = fs.statSync(path, { throwIfNoEntry: false });
  if (old && !old.isFile()) return fs.writeFileSync(path, Buffer.concat(pieces));
  const real = old ? fs.realpathSync(path) : path;
  const partial = `${real}.${crypto.randomUUID()}.partial`;
  if (old) fs.accessSync(real, fs.constants.W_OK);
  try {
    fs.writeFileSync(partial, Buffer.concat(pieces), { flag: "wx", mode: old?.mode });
    fs.renameSync(partial, real);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

/**
 * @param {(what: string) => Error} lacking the error for what only the addon does
 * @returns {Addon}
 */
exports.fallback = (lacking) => ({
  Job: class extends wasm.Job {
    /**
     * @param {Request} request
     * @param {number} frames
     * @param {(event: Event) => void} take
     */
    constructor({ path, ...request }, frames, take) {
      const [{ template, files }, sources] = [JSON.parse(request.options), [...request.files, ...(request.inputs ?? [])]];
      if (path && /\{.*\}/.test(path)) throw lacking("a file for each value");
      if (files) throw lacking("the option `files`");
      /** @type {(name?: string) => boolean} */
      const isOnDisk = (name) => name !== undefined && !request.held.some((file) => file.name === name);
      const read = [...sources, template].filter(isOnDisk).map((name) => ({ name, bytes: onFiles(() => fs.readFileSync(name)) }));
      const real = path && fs.existsSync(path) ? fs.realpathSync(path) : undefined;
      if (read.some(({ name }) => name !== template && fs.realpathSync(name) === real)) {
        throw failure({ kind: "conflict", text: `\`${path}\` is one of the inputs` });
      }
      /** @type {Uint8Array[]} */
      const pieces = [];
      super({ ...request, held: [...request.held, ...read] }, frames, (event) => {
        if (path && event.bytes) return void pieces.push(event.bytes);
        try {
          if (path && event.report && !JSON.parse(event.report).error) save(path, pieces);
        } catch (error) {
          return take({ report: JSON.stringify({ error: { kind: "io", text: /** @type {Error} */ (error).message } }) });
        }
        take(event);
      });
    }
  },

  Reader: class extends wasm.Reader {
    /** @type {(path: string | undefined, bytes: Uint8Array, options: string) => Promise<string>} */
    async open(path, bytes, options) {
      return super.open(undefined, path === undefined ? bytes : onFiles(() => fs.readFileSync(path)), options);
    }
  },

  runNow() {
    throw lacking("js-xlsx-gen's interface");
  },

  command() {
    throw lacking("the command");
  },
});
