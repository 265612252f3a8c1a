"use strict";

const { execFileSync } = require("node:child_process");

/**
 * Builds a package of the workspace, and gives the path of its library.
 * @param {string} name
 * @param {string[]} flags
 * @param {string[]} [forRustc]
 * @returns {string}
 */
exports.library = (name, flags, forRustc = []) => {
  const rustflags = forRustc.length > 0 ? [`--config=target.'cfg(all())'.rustflags=${JSON.stringify(forRustc)}`] : [];
  const output = execFileSync("cargo", ["build", "--locked", `--package=${name}`, "--message-format=json-render-diagnostics", ...flags, ...rustflags], {
    cwd: __dirname,
    encoding: "utf8",
    maxBuffer: Infinity,
    stdio: ["ignore", "pipe", "inherit"],
  });
  /** @type {{ target?: { name: string }, filenames: string[] }[]} */
  const messages = output.trim().split("\n").map((line) => JSON.parse(line));
  const files = messages.find((message) => message.target?.name === name.replace("-", "_"))?.filenames;
  const library = files?.find((file) => /\.(so|dylib|dll|wasm)$/.test(file));
  if (!library) throw new Error("cargo built no library");
  return library;
};
