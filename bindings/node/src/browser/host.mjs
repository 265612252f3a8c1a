// The browser's side of ../host.js.
import { failure } from "../report.js";

/** The module works on the caller's thread. */
export const CORES = 1;

/**
 * A timer would wait 4 ms, and a second in a tab that is not shown.
 * @type {() => Promise<void>}
 */
export const nextTurn = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(undefined);
  });

/** @type {(file: string | URL) => string} */
export const pathOf = (file) => {
  throw failure({ text: `a browser has no file \`${file}\`; fetch it, and give its bytes or a Blob` });
};

/** @type {(warning: { text: string }) => void} */
export const emitWarning = (warning) => console.warn(`xlsxgen: ${warning.text}`);

/** @type {() => Promise<WebAssembly.Module>} */
export async function compile() {
  // Bundlers know this form, and copy the file.
  const response = await fetch(new URL("xlsxgen.wasm", import.meta.url));
  if (!response.ok) throw new Error(`${response.url} has the status ${response.status}`);
  // Compiling while it arrives would need the server to name its type.
  return WebAssembly.compile(await response.arrayBuffer());
}
