// The package's functions on WebAssembly, with the web's streams. Their documentation is in types/web.d.ts.
"use strict";

const { calls } = require("./calls.js");
const { readers } = require("./read.js");
const { bytesOf } = require("./values.js");
const { wasm } = require("./wasm.js");
const targets = require("./web-targets.js");

/** @import * as Api from "../types/web" */

const { write, render, toBlob, pump } = calls(wasm, targets);
const { read, sheets } = readers(wasm);

/** @type {typeof Api.toBuffer} */
const toBuffer = async (input, options) => bytesOf(await toBlob(input, options));

/** @type {typeof Api.createStream} */
function createStream(options = {}) {
  const [{ readable: rows, writable }, stop] = [new TransformStream({}, {}, { highWaterMark: 512 }), new AbortController()];
  const signal = options.signal ? AbortSignal.any([options.signal, stop.signal]) : stop.signal;
  const readable = new ReadableStream({
    start(controller) {
      pump(rows, { ...options, signal }, (bytes, resume) => (controller.enqueue(bytes), resume()))
        .then(() => controller.close())
        .catch((error) => controller.error(error));
    },
    cancel: (reason) => stop.abort(reason),
  });
  return { readable, writable };
}

module.exports = { createStream, read, render, sheets, toBlob, toBuffer, write };
