// The package's functions in Node. Their documentation is in types/index.d.ts.
"use strict";

const { Duplex, PassThrough } = require("node:stream");

const { addon } = require("./addon.js");
const { calls } = require("./calls.js");
const { readers } = require("./read.js");
const targets = require("./targets.js");

/** @import * as Api from "../types/index" */

const { write, render, toPieces, toBlob, pump } = calls(addon, targets);
const { read, sheets } = readers(addon);

/** @type {typeof Api.toBuffer} */
const toBuffer = async (input, options) => Buffer.concat(await toPieces(input, options));

/** @type {typeof Api.createStream} */
const createStream = (options = {}) => {
  const [rows, stop] = [new PassThrough({ objectMode: true, highWaterMark: 512 }), new AbortController()];
  /** @type {(() => void)[]} */
  const waiting = [];
  const stream = new Duplex({
    writableObjectMode: true,
    signal: options.signal,
    write: (row, _, done) => void (rows.write(row) ? done() : rows.once("drain", done)),
    final: (done) => (rows.end(), done()),
    read: () => waiting.splice(0).forEach((resume) => resume()),
    destroy(error, done) {
      stop.abort();
      rows.destroy();
      done(error);
    },
  });
  pump(rows, { ...options, signal: stop.signal }, (bytes, resume) => (stream.push(bytes) ? resume() : waiting.push(resume)))
    .then((report) => {
      stream.emit("report", report);
      stream.push(null);
    })
    .catch((error) => stream.destroy(error));
  return stream;
};

module.exports = { createStream, read, render, sheets, toBlob, toBuffer, write };
