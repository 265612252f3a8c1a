"use strict";

const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

const PYTHON = path.join(__dirname, "../../../target/judges/venv/bin/python");
const SCRIPT = `
import io, json, sys, openpyxl
book = openpyxl.load_workbook(io.BytesIO(sys.stdin.buffer.read()), data_only=True)
json.dump({sheet.title: {
    "rows": list(sheet.values), "freeze": sheet.freeze_panes, "tables": list(sheet.tables),
    "looks": [[cell.number_format, cell.font.b, cell.font.i] for cell in sheet[sheet.max_row]],
} for sheet in book}, sys.stdout, default=str)`;

/** The sheets by name, as openpyxl reads them. `looks` are those of the last row. */
exports.read = (bytes) => JSON.parse(execFileSync(PYTHON, ["-c", SCRIPT], { input: bytes, maxBuffer: Infinity }));

exports.folder = (test) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "xlsxgen-"));
  test.after(() => fs.rmSync(folder, { recursive: true }));
  return folder;
};
