"use strict";

const { toBuffer } = require("xlsxgen");

/**
 * What this node uses of Node-RED.
 * @typedef {{ payload?: unknown }} Message
 * @typedef {(msg: Message, send: (msg: Message) => void, done: (error?: Error) => void) => void} Input
 * @typedef {object} Node
 * @property {((event: "input", take: Input) => void) & ((event: "close", take: (closed: () => void) => void) => void)} on
 * @property {(status: { fill?: string, shape?: string, text?: string }) => void} status
 * @property {(text: string) => void} warn
 * @typedef {{ createNode(node: Node, config: object): void, registerType(type: string, create: Function): void }} Nodes
 */

/** @param {{ nodes: Nodes }} RED */
module.exports = (RED) => {
  /**
   * @this {Node}
   * @param {{ stylemerge?: boolean | string }} config
   */
  function BufferXlsx(config) {
    RED.nodes.createNode(this, config);
    const stop = new AbortController();
    const mergesStyles = String(config.stylemerge) === "true";
    // Messages leave in the order in which they came.
    let queue = Promise.resolve();

    /** @type {(payload: any) => Promise<Buffer>} */
    const workbook = (payload) =>
      toBuffer(payload, {
        merge_styles: mergesStyles && Array.isArray(payload?.[0]?.rows),
        signal: stop.signal,
        onWarning: (warning) => this.warn(warning.text),
      });

    this.on("input", (msg, send, done) => {
      queue = queue.then(async () => {
        try {
          this.status({ fill: "blue", shape: "dot", text: "writing" });
          const buffer = await workbook(msg.payload);
          this.status({ fill: "green", shape: "dot", text: `${Math.ceil(buffer.length / 1000)} kB` });
          send(Object.assign(msg, { payload: buffer }));
          done();
        } catch (cause) {
          if (stop.signal.aborted) return done();
          const error = /** @type {Error} */ (cause);
          this.status({ fill: "red", shape: "ring", text: error.message.slice(0, 40) });
          done(error);
        }
      });
    });

    this.on("close", (closed) => {
      stop.abort();
      queue.then(() => (this.status({}), closed()));
    });
  }

  RED.nodes.registerType("buffer-xlsx", BufferXlsx);
};
