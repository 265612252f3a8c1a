// What Node does in its own way. A bundle for browsers has browser/host.mjs in its place.
"use strict";

const { readFile } = require("node:fs/promises");
const { availableParallelism } = require("node:os");
const { resolve } = require("node:path");
const { setImmediate } = require("node:timers/promises");
const { fileURLToPath } = require("node:url");

const { MODULE } = require("./platform.js");

exports.CORES = availableParallelism();

/** @type {() => Promise<void>} */
exports.nextTurn = () => setImmediate();

/** @type {(file: string | URL) => string} */
exports.pathOf = (file) => (typeof file === "string" ? resolve(file) : fileURLToPath(file));

/** @type {(warning: { text: string }) => void} */
exports.emitWarning = (warning) => process.emitWarning(warning.text, "XlsxgenWarning");

/** @type {() => Promise<WebAssembly.Module>} */
exports.compile = async () => WebAssembly.compile(await readFile(MODULE));
