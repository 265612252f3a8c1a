// Makes one workbook, so that the page stays alive meanwhile.

const BUNDLE = "../../bindings/node/built/web/xlsxgen.mjs";

/** @param {MessageEvent<{ spec?: string, files: File[] }>} message */
async function make({ data: { spec, files } }) {
  /** @type {Uint8Array<ArrayBuffer>[]} */
  const pieces = [];
  const target = new WritableStream({ write: (bytes) => void pieces.push(bytes) });
  // As a file, a spec's mistakes come with their lines.
  const inputs = spec === undefined ? files : [new File([spec], "spec")];
  const size = inputs.reduce((sum, file) => sum + file.size, 0);
  try {
    /** @type {typeof import("xlsxgen/wasm")} */
    const { render } = await import(BUNDLE);
    const report = await render(inputs, target, {
      from: spec === undefined ? undefined : "spec",
      files,
      outline: true,
      onProgress: (bytes) => postMessage({ share: bytes / size }),
    });
    postMessage({ report, blob: new Blob(pieces) });
  } catch (error) {
    postMessage({ error: /** @type {Error} */ (error).message });
  }
}

addEventListener("message", make);
