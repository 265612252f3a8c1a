// The engine on WebAssembly. It cannot wait for rows as the addon's thread does, so they are all packed first.
"use strict";

const { glue } = require("#glue");
const { compile } = require("#host");

/** @import { Chunk, Event, Request } from "../types/engine" */
/** @import { HeldChunk, Host, Instance } from "../types/glue" */

/** Past this, a browser would end the whole page rather than the call. */
const MOST_ROW_BYTES = 1 << 30;

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;

/** @type {(kind: string, text: string) => string} */
const failed = (kind, text) => JSON.stringify({ error: { kind, text } });

const NO_FILES = failed("denied", "WebAssembly reads no files; give the bytes or a Blob");

/** An instance of the module with its own memory, which goes with it. After a trap it is of no more use. */
class Sandbox {
  /** @type {string | undefined} */
  #panic;
  #instance;

  /** @param {Partial<Host>} host */
  constructor(host) {
    this.#instance = this.#start({ chunk: () => undefined, write() {}, progress() {}, ...host, panicked: (message) => (this.#panic = message) });
    this.#instance.catch(() => {});
  }

  /** @type {(host: Host) => Promise<Instance>} */
  async #start(host) {
    // After a failure to load, the next call tries again.
    compiled ??= compile().catch((error) => ((compiled = undefined), Promise.reject(error)));
    const own = glue();
    await own({ module_or_path: await compiled });
    return new own.Engine(host);
  }

  /**
   * Gives what `work` does, or a report with an error.
   * @template T
   * @param {(instance: Instance) => T} work
   * @returns {Promise<T | string>}
   */
  run(work) {
    return this.#instance
      .then(work, (error) => failed("io", `xlsxgen's WebAssembly module cannot be loaded: ${error.message}`))
      .catch((error) => {
        // Rust traps without a panic only where it gets no memory. In an unoptimised build, wasm-bindgen throws first.
        const isTrap = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
        const isOutOfMemory = this.#panic === undefined && (isTrap || error.message === "invalid malloc request");
        if (isOutOfMemory) return failed("limit", `the workbook needs more memory than WebAssembly gets here (${error.message})`);
        return failed("internal", `a fault in xlsxgen: ${this.#panic ?? error.message}`);
      });
  }
}

/** @type {(chunk: Chunk) => HeldChunk} */
function copied({ kinds, fields, numbers, text, keys, isLast }) {
  const units = new Uint16Array(text.length);
  for (let at = 0; at < text.length; at++) units[at] = text.charCodeAt(at);
  return { kinds: kinds.slice(), fields: fields.slice(), numbers: numbers.slice(), units, keys, isLast };
}

class Job {
  /** @type {Request} */
  #request;
  /** @type {((event: Event) => void) | undefined} */
  #take;
  /** @type {HeldChunk[][]} */
  #chunks;
  #rowBytes = 0;
  #sandbox;

  /**
   * @param {Request} request
   * @param {number} frames
   * @param {(event: Event) => void} take
   */
  constructor(request, frames, take) {
    [this.#request, this.#take, this.#chunks] = [request, take, Array.from({ length: frames }, () => [])];
    // The module loads while the rows are packed.
    this.#sandbox = new Sandbox({
      chunk: (frame) => this.#chunks[frame].shift(),
      write: (bytes) => this.#take?.({ bytes: bytes.slice() }),
      progress: (progress) => this.#take?.({ progress }),
    });
    queueMicrotask(() => this.#ask(0));
  }

  /** @type {(frame: number, chunk: Chunk) => void} */
  feed(frame, chunk) {
    if (!this.#take) return;
    this.#rowBytes += 11 * chunk.kinds.length + 2 * chunk.text.length;
    if (this.#rowBytes > MOST_ROW_BYTES) return this.#end(failed("limit", "the rows take over 1 GiB, the most that waits in memory for WebAssembly"));
    this.#chunks[frame].push(copied(chunk));
    this.#ask(chunk.isLast ? frame + 1 : frame);
  }

  resume() {}

  stop() {
    this.#end(failed("io", "the work was stopped"));
  }

  /** @param {number} frame */
  #ask(frame) {
    const { spec = "", sheets, inputs, options, files, held } = this.#request;
    if (![...files, ...(inputs ?? [])].every((file) => held.some(({ name }) => name === file))) return this.#end(NO_FILES);
    if (frame < this.#chunks.length) return this.#take?.({ frame });
    const ended = this.#sandbox.run((instance) => {
      if (!this.#take) return "";
      for (const { name, bytes } of held) instance.hold(name, bytes);
      return instance.run(spec, sheets, inputs, options, this.#chunks.length);
    });
    ended.then((report) => this.#end(report));
  }

  /** @param {string} report */
  #end(report) {
    const take = this.#take;
    this.#take = undefined;
    take?.({ report });
  }
}

class Reader {
  /** @type {Sandbox | undefined} */
  #sandbox;

  /** @type {(path: string | undefined, bytes: Uint8Array, options: string) => Promise<string>} */
  async open(path, bytes, options) {
    return path === undefined ? (this.#sandbox = new Sandbox({})).run((instance) => instance.open(bytes, options)) : NO_FILES;
  }

  async nextRows() {
    return this.#sandbox?.run((instance) => instance.nextRows());
  }

  close() {
    this.#sandbox = undefined;
  }
}

exports.wasm = { Job, Reader };
