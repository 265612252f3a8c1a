// Builds the addon for this platform into built/. With --debug, it is not optimised.
"use strict";

const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");

const { FILE } = require("../src/platform.js");

const profile = process.argv.includes("--debug") ? [] : ["--release"];
const flags = ["build", "--locked", "--package=xlsxgen-node", "--message-format=json-render-diagnostics"];
const output = execFileSync("cargo", [...flags, ...profile], {
  cwd: __dirname,
  encoding: "utf8",
  maxBuffer: Infinity,
  stdio: ["ignore", "pipe", "inherit"],
});
/** @type {{ target?: { name: string }, filenames: string[] }[]} */
const messages = output.trim().split("\n").map((line) => JSON.parse(line));
const files = messages.find((message) => message.target?.name === "xlsxgen_node")?.filenames;
const library = files?.find((file) => /\.(so|dylib|dll)$/.test(file));
if (!library) throw new Error("cargo built no library");

fs.mkdirSync(path.dirname(FILE), { recursive: true });
// A process that has the old addon loaded would crash if it were overwritten.
fs.rmSync(FILE, { force: true });
fs.copyFileSync(library, FILE);
fs.copyFileSync(path.join(__dirname, "../../../LICENSE"), path.join(path.dirname(FILE), "LICENSE"));
