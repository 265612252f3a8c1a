"use strict";

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");

const { browse } = require("../../scripts/browser.js");
const { folder, read } = require("../read.js");

async function visit(context, root, address) {
  const { page, origin, close } = await browse(root);
  context.after(close);
  const requests = [];
  page.context().on("request", (request) => requests.push(`${request.method()} ${request.url().replace(origin, "")}`));
  page.setDefaultTimeout(60_000);
  await page.goto(origin + address);
  return { page, requests };
}

async function downloaded(page) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  return read(fs.readFileSync(await download.path()));
}

test("the page makes a workbook of a spec and of a file, and only asks its own server for itself", async (context) => {
  const { page, requests } = await visit(context, path.join(__dirname, "../../../.."), "/examples/browser/");
  assert.ok(!requests.some((request) => request.endsWith(".wasm")));
  await page.click("#make");
  assert.deepEqual((await downloaded(page)).Sales.rows.at(-1), ["Total", 1565000]);
  assert.match(await page.textContent("#layout"), /chart/);

  await page.setInputFiles("#files", { name: "Orders.csv", mimeType: "text/csv", buffer: Buffer.from("id;price\n007;1,5\n") });
  assert.deepEqual((await downloaded(page)).Orders.rows, [["id", "price"], ["007", 1.5]]);

  await page.fill("#spec", '{"sheets": [{"source": "Orders.csv",\n"titel": "x"}]}');
  await page.click("#make");
  assert.match(await page.textContent(".error"), /^spec:2:.*titel/s);
  assert.deepEqual(requests.filter((request) => !/^GET (blob:|\/examples\/browser\/|\/bindings\/node\/built\/web\/)/.test(request)), []);
});

test("Vite bundles an import of the package", async (context) => {
  const project = folder(context);
  fs.mkdirSync(path.join(project, "node_modules"));
  fs.symlinkSync(path.join(__dirname, "../.."), path.join(project, "node_modules/xlsxgen"));
  fs.writeFileSync(path.join(project, "index.html"), '<script type="module" src="main.js"></script>');
  fs.writeFileSync(
    path.join(project, "main.js"),
    `import { read, toBlob } from "xlsxgen";
    for await (const { a } of read(await toBlob([{ a: "there and back" }]))) document.body.innerHTML = "<p>" + a;`,
  );
  execFileSync(path.join(__dirname, "../../../node_modules/.bin/vite"), ["build", "--logLevel=warn"], { cwd: project });
  const { page } = await visit(context, path.join(project, "dist"), "/");
  assert.equal(await page.textContent("p"), "there and back");
});
