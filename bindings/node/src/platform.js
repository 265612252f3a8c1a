// Where the addon for this platform lies, and the WebAssembly module.
"use strict";

const fs = require("node:fs");
const path = require("node:path");

const isMusl = process.platform === "linux" && fs.existsSync("/etc/alpine-release");
const PLATFORM = `${process.platform}-${process.arch}${isMusl ? "-musl" : ""}`;

exports.PLATFORM = PLATFORM;
exports.FILE = path.join(__dirname, "..", "built", `${PLATFORM}.node`);
exports.MODULE = path.join(__dirname, "..", "built", "web", "xlsxgen.wasm");
