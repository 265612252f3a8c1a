// Builds the WebAssembly module and the bundle for browsers into built/. With --debug, they are not optimised.
// It needs Rust's target wasm32-unknown-unknown, and `npm ci` in the folder above.
"use strict";

const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");

const esbuild = require("esbuild");

const { MODULE } = require("../src/platform.js");
const cargo = require("./cargo.js");

const [root, built] = [path.join(__dirname, ".."), path.join(__dirname, "../built")];
const isDebug = process.argv.includes("--debug");

const flags = ["--target=wasm32-unknown-unknown", `--profile=${isDebug ? "dev" : "wasm"}`];
const library = cargo.library("xlsxgen-wasm", flags, ["-Ctarget-feature=+simd128"]);
const bound = path.join(path.dirname(library), "bound");
execFileSync("cargo", ["run", "--locked", "--quiet", "--package=xlsxgen-wasm-glue", "--", library, bound], { cwd: root, stdio: "inherit" });

fs.mkdirSync(path.dirname(MODULE), { recursive: true });
fs.copyFileSync(path.join(bound, "xlsxgen_bg.wasm"), MODULE);

// The glue keeps its instance in variables of its own, so a function makes those anew for each instance.
const glue = fs.readFileSync(path.join(bound, "xlsxgen.js"), "utf8");
fs.writeFileSync(path.join(built, "glue.js"), `"use strict";\n\nexports.glue = () => {\n${glue}\nreturn wasm_bindgen;\n};\n`);
fs.copyFileSync(path.join(root, "../../LICENSE"), path.join(built, "LICENSE"));
esbuild.buildSync({
  entryPoints: [path.join(root, "src/browser/index.mjs")],
  outfile: path.join(built, "web/xlsxgen.mjs"),
  bundle: true,
  format: "esm",
  platform: "browser",
  minify: !isDebug,
});
