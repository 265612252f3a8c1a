import type { FileOptions, Options, Report, Rows, Spec, WriteOptions } from "./shared";

export * from "./shared";

export interface Progress {
  /** Gets the number of bytes of the files that have been read so far. */
  onProgress?: (bytes: number) => void;
}

/** Writes rows to a sheet with a frozen header, a filter and fitted widths. An object of rows gives a sheet for each. */
export function write(rows: Rows | Record<string, Rows>, target: WritableStream<Uint8Array>, options?: WriteOptions): Promise<Report>;

/** Makes the workbook that a spec describes. */
export function render(spec: Spec, target: WritableStream<Uint8Array>, options?: Options): Promise<Report>;

/** Makes a workbook of files, as the command does: a spec, or data. */
export function render(files: Blob | Blob[], target: WritableStream<Uint8Array>, options?: FileOptions & Progress): Promise<Report>;

/** The workbook of a spec, of rows, or of the JSON of js-xlsx-gen or node-red-buffer-xlsx. */
export function toBuffer(input: Spec | Rows | Record<string, object>, options?: WriteOptions): Promise<Uint8Array>;
export function toBuffer(files: Blob | Blob[], options?: FileOptions & Progress): Promise<Uint8Array>;

/** The same as a `Blob`, which has a workbook's type. */
export function toBlob(input: Spec | Rows | Record<string, object>, options?: WriteOptions): Promise<Blob>;
export function toBlob(files: Blob | Blob[], options?: FileOptions & Progress): Promise<Blob>;

/** A stream that takes rows and gives the workbook's bytes. It goes in `pipeThrough`. */
export function createStream(options?: WriteOptions): { writable: WritableStream<unknown>; readable: ReadableStream<Uint8Array> };
