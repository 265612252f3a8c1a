/// <reference types="node" />
import type { Duplex } from "node:stream";

import type { FileOptions, Options, Report, Rows, Spec, WriteOptions } from "./shared";

export * from "./shared";

/** A path, whose file is replaced only by a complete one; or a stream, which is ended. */
export type Target = string | URL | NodeJS.WritableStream | WritableStream<Uint8Array>;

/** Writes rows to a sheet with a frozen header, a filter and fitted widths. An object of rows gives a sheet for each. */
export function write(rows: Rows | Record<string, Rows>, target: Target, options?: WriteOptions): Promise<Report>;

/** Makes the workbook that a spec describes. */
export function render(spec: Spec, target: Target, options?: Options): Promise<Report>;

/** Makes a workbook of files, as the command does: a spec, or data. */
export function render(files: URL | Blob | (URL | Blob)[], target: Target, options?: FileOptions): Promise<Report>;

/** The workbook of a spec, of rows, or of the JSON of js-xlsx-gen or node-red-buffer-xlsx. */
export function toBuffer(input: Spec | Rows | Record<string, object>, options?: WriteOptions): Promise<Buffer>;
export function toBuffer(files: URL | Blob | (URL | Blob)[], options?: FileOptions): Promise<Buffer>;

/** The same as a `Blob`, which has a workbook's type. */
export function toBlob(input: Spec | Rows | Record<string, object>, options?: WriteOptions): Promise<Blob>;
export function toBlob(files: URL | Blob | (URL | Blob)[], options?: FileOptions): Promise<Blob>;

/** A stream that takes rows and gives the workbook's bytes. It emits `report` before it ends. */
export function createStream(options?: WriteOptions): Duplex;
