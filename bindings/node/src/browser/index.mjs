// The entry of the bundle for browsers.
export { createStream, read, render, sheets, toBlob, toBuffer, write } from "../web.js";
