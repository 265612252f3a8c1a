"use strict";

const assert = require("node:assert/strict");
const { once } = require("node:events");
const fs = require("node:fs");
const http = require("node:http");
const path = require("node:path");
const { Readable, Writable } = require("node:stream");
const { buffer } = require("node:stream/consumers");
const { pipeline } = require("node:stream/promises");
const { test } = require("node:test");
const { setTimeout: sleep } = require("node:timers/promises");

const { createStream, write } = require("xlsxgen");
const { folder, read } = require("./read.js");

/** Counts the rows that are taken, and notes when it is closed. */
function source(count = Infinity) {
  const state = { taken: 0, isClosed: false };
  state.rows = (function* () {
    try {
      while (state.taken < count) yield { id: ++state.taken, noise: Math.random() };
    } finally {
      state.isClosed = true;
    }
  })();
  return state;
}

const engineThreads = () =>
  fs.readdirSync("/proc/self/task").filter((id) => {
    try {
      return fs.readFileSync(`/proc/self/task/${id}/comm`, "utf8") === "xlsxgen\n";
    } catch {
      return false;
    }
  });

async function freed(state) {
  while (!state.isClosed || engineThreads().length > 0) await sleep(10);
}

/** Answers one request on loopback. */
async function download(t, answer) {
  const server = http.createServer().listen(0, "127.0.0.1");
  t.after(() => (server.closeAllConnections(), server.close()));
  await once(server, "listening");
  const outcome = once(server, "request").then(([, response]) => answer(response));
  outcome.catch(() => {});
  const [response] = await once(http.get({ host: "127.0.0.1", port: server.address().port }), "response");
  return { response, outcome };
}

const WAYS = {
  write: (rows, target, options) => write(rows, target, options),
  createStream: (rows, target, options) => pipeline(Readable.from(rows), createStream(options), target),
};

for (const [name, send] of Object.entries(WAYS)) {
  test(`${name}: a slow client gets the whole workbook`, async (t) => {
    const { response, outcome } = await download(t, (target) => send(source(30_000).rows, target));
    const pieces = [];
    for await (const piece of response) pieces.push(await sleep(5, piece));
    await outcome;
    const { rows } = read(Buffer.concat(pieces)).Sheet1;
    assert.deepEqual([rows.length, rows.at(-1)[0]], [30_001, 30_000]);
  });

  test(`${name}: a client that hangs up ends the work`, async (t) => {
    const state = source();
    const { response, outcome } = await download(t, (target) => send(state.rows, target, { stream: true }));
    assert.notEqual(engineThreads().length, 0);
    response.destroy();
    await assert.rejects(outcome);
    await freed(state);
  });

  test(`${name}: a stream that takes nothing stops the rows, until a signal ends it all`, async () => {
    const [state, stop] = [source(), new AbortController()];
    const outcome = send(state.rows, new Writable({ write() {} }), { stream: true, threads: 2, signal: stop.signal });
    for (let before = -1; before < state.taken; await sleep(1000)) before = state.taken;
    assert.ok(state.taken < 500_000);
    stop.abort();
    await assert.rejects(outcome, { name: "AbortError" });
    await freed(state);
  });
}

test("a signal leaves no file, even while the rows hang", async (t) => {
  const [file, stop] = [path.join(folder(t), "out.xlsx"), new AbortController()];
  const rows = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => stop.abort()) }) };
  await assert.rejects(write(rows, file, { signal: stop.signal }), { name: "AbortError" });
  assert.deepEqual(fs.readdirSync(path.dirname(file)), []);
});

test("a response that has not begun is left for an error page", async (t) => {
  const answer = (target) => write([[1]], target, { tabel: true }).catch(({ kind }) => target.writeHead(500).end(kind));
  const { response } = await download(t, answer);
  assert.deepEqual([response.statusCode, String(await buffer(response))], [500, "invalid"]);
});

test("a stream reports before it ends, and passes a failure on", async () => {
  const stream = createStream({ columns: ["a"] });
  const [[report]] = await Promise.all([once(stream.end([1]), "report"), buffer(stream)]);
  assert.equal(report.rows, 1);
  await assert.rejects(buffer(createStream().end(["x".repeat(40_000)])), { kind: "limit", cell: "Sheet1!A1" });
});
