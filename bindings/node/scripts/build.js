// Builds the addon for this platform into built/. With --debug, it is not optimised.
"use strict";

const fs = require("node:fs");
const path = require("node:path");

const { FILE, PLATFORM } = require("../src/platform.js");
const cargo = require("./cargo.js");

const profile = process.argv.includes("--debug") ? [] : ["--release"];
// With musl, Rust links statically unless it is told, and then makes no shared library.
const library = cargo.library("xlsxgen-node", profile, PLATFORM.endsWith("-musl") ? ["-Ctarget-feature=-crt-static"] : []);

fs.mkdirSync(path.dirname(FILE), { recursive: true });
// A process that has the old addon loaded would crash if it were overwritten.
fs.rmSync(FILE, { force: true });
fs.copyFileSync(library, FILE);
fs.copyFileSync(path.join(__dirname, "../../../LICENSE"), path.join(path.dirname(FILE), "LICENSE"));
