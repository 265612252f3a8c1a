"use strict";

const assert = require("node:assert/strict");
const { once } = require("node:events");
const { after, afterEach, before, test } = require("node:test");
const { promisify } = require("node:util");

const helper = require("node-red-node-test-helper");
const { read } = require("../../node/test/read.js");
const node = require("../buffer-xlsx.js");

helper.init(require.resolve("node-red"));
const core = (file) => require(`@node-red/nodes/core/${file}.js`);

before(() => promisify(helper.startServer.bind(helper))());
afterEach(() => helper.unload());
after(() => promisify(helper.stopServer.bind(helper))());

/** The message that leaves the node, or that a catch node gets. */
async function outcome(message, fields = {}) {
  await helper.load([node, core("common/25-catch")], [
    { id: "tab", type: "tab" },
    { id: "xlsx", z: "tab", type: "buffer-xlsx", name: "", stylemerge: false, ...fields, wires: [["out"]] },
    { id: "failures", z: "tab", type: "catch", wires: [["out"]] },
    { id: "out", z: "tab", type: "helper" },
  ]);
  const left = new Promise((resolve) => helper.getNode("out").on("input", resolve));
  helper.getNode("xlsx").receive(message);
  return left;
}

const status = () => helper.getNode("xlsx").status.lastCall.args[0];

for (const stylemerge of [false, true]) {
  test(`the original's sheets, with stylemerge ${stylemerge}`, async () => {
    const cells = [{ cell_value: "Bolt", cell_styling: { fBold: true } }];
    const payload = [{ sheet_name: "Stock", sheet_styling: { fItalic: true }, rows: [{ cells }] }];
    const message = await outcome({ payload, topic: "kept" }, { stylemerge });
    const { rows, looks } = read(message.payload).Stock;
    assert.deepEqual([message.topic, rows, looks], ["kept", [["Bolt"]], [["General", true, stylemerge]]]);
    assert.equal(status().fill, "green");
  });
}

for (const payload of [[{ a: 1 }], { sheets: [{ columns: ["a"], rows: [[1]] }] }]) {
  test(`it takes ${JSON.stringify(payload)}`, async () => {
    assert.deepEqual(read((await outcome({ payload }, { stylemerge: true })).payload).Sheet1.rows, [["a"], [1]]);
    assert.equal(helper.getNode("xlsx").warn.calledOn(helper.getNode("xlsx")), false);
  });
}

for (const payload of [undefined, 7, "text", { a: 1 }, [{ sheet_name: "S" }], { sheets: [{ source: __filename }] }]) {
  test(`a catch node gets ${JSON.stringify(payload)}`, async () => {
    const message = await outcome({ payload });
    assert.deepEqual([message.error.source.type, message.payload, status().fill], ["buffer-xlsx", payload, "red"]);
  });
}

test("the example is a download", async () => {
  let runtime;
  const nodes = [(RED) => node((runtime = RED)), ...["common/25-catch", "function/15-change", "network/21-httpin"].map(core)];
  await helper.load(nodes, require("../examples/Download a workbook.json"));
  const server = runtime.httpNode.listen(0, "127.0.0.1");
  await once(server, "listening");
  try {
    const response = await fetch(`http://127.0.0.1:${server.address().port}/stock.xlsx`);
    assert.deepEqual(read(Buffer.from(await response.arrayBuffer())).Sheet1.rows.at(-1), ["Nut", 3]);
  } finally {
    server.closeAllConnections();
    server.close();
  }
});
