// Hands files or a spec to the worker, and shows what comes back.

/** @import { Report } from "xlsxgen/wasm" */

/** @type {(id: string) => any} */
const element = (id) => document.getElementById(id);
const [progress, download, messages, layout] = ["progress", "download", "messages", "layout"].map(element);

/** @type {Worker | undefined} */
let worker;

/** @type {(kind: string, text: string) => void} */
const say = (kind, text) => messages.append(Object.assign(document.createElement("li"), { className: kind, textContent: text }));

/** @type {(report: Report, blob: Blob, name: string) => void} */
function show({ rows, warnings, outline }, blob, name) {
  const text = `Download ${name} (${rows.toLocaleString("en")} rows, ${Math.ceil(blob.size / 1000).toLocaleString("en")} kB)`;
  Object.assign(download, { href: URL.createObjectURL(blob), download: name, textContent: text, hidden: false });
  for (const warning of warnings) say("warning", warning.text);
  for (const hint of outline?.hints ?? []) say("hint", [hint.cell, hint.message].filter(Boolean).join(": "));
  for (const sheet of outline?.sheets ?? []) {
    for (const [kind, parts] of Object.entries({ rows: sheet.blocks, table: sheet.tables, chart: sheet.charts })) {
      for (const part of parts) {
        const row = layout.tBodies[0].insertRow();
        for (const value of [sheet.name, part.name ? `${kind}: ${part.name}` : kind, part.range]) row.insertCell().textContent = value;
      }
    }
  }
  layout.hidden = false;
}

/** @param {string} [spec] without it, the files are the input */
function make(spec) {
  /** @type {File[]} */
  const files = [...element("files").files];
  if (spec === undefined && files.length === 0) return;
  const name = spec === undefined ? `${files[0].name.replace(/\..*/, "")}.xlsx` : "workbook.xlsx";
  worker?.terminate();
  URL.revokeObjectURL(download.href);
  for (const list of [messages, layout.tBodies[0]]) list.replaceChildren();
  [progress.hidden, download.hidden, layout.hidden] = [false, true, true];
  progress.removeAttribute("value");

  worker = new Worker(new URL("worker.mjs", import.meta.url), { type: "module" });
  worker.addEventListener("message", ({ data: { share, report, blob, error } }) => {
    progress.hidden = share === undefined;
    if (error) say("error", error);
    else if (report) show(report, blob, name);
    else if (share < 1) progress.value = share;
    // All is read, and how long the rest takes is not known.
    else progress.removeAttribute("value");
  });
  worker.postMessage({ spec, files });
}

element("make").addEventListener("click", () => make(element("spec").value));
element("files").addEventListener("change", () => make());
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  element("files").files = event.dataTransfer?.files;
  make();
});
