// Loads the addon, or what stands in for it.
"use strict";

const { existsSync } = require("node:fs");

const { FILE, MODULE, PLATFORM } = require("./platform.js");

/** @returns {import("../types/engine").Addon} */
function load() {
  try {
    return require(FILE);
  } catch (cause) {
    /** @type {(what: string) => Error} */
    const lacking = (what) =>
      new Error(
        `${what} needs an addon, and this copy of xlsxgen has no addon that loads on ${PLATFORM}. On such a machine, with Rust ` +
          "installed, run `npm run build` and `npm pack` in bindings/node of xlsxgen's source, and install that tarball.",
        { cause },
      );
    if (!existsSync(MODULE)) throw lacking("Without its WebAssembly module, xlsxgen");
    return require("./fallback.js").fallback(lacking);
  }
}

exports.addon = load();
