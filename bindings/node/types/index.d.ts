/// <reference types="node" />
import type { Duplex } from "node:stream";

import type { Column, Sheet, Source, Spec } from "./spec";

export type { Block, Cell, Chart, Column, Sheet, Spec, Style } from "./spec";

/** Objects, whose keys name the columns, or arrays. They are read as the workbook needs them. */
export type Rows = Iterable<unknown> | AsyncIterable<unknown>;

/** A path, whose file is replaced only by a complete one; or a stream, which is ended. */
export type Target = string | URL | NodeJS.WritableStream;

/** How data files are read. For a spec's sources these are the defaults. */
export type DataOptions = Omit<Exclude<Source, string>, "path" | "sheet" | "range" | "table">;

export interface Options extends DataOptions {
  /** Ends the work. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Gets each warning. For `toBuffer` and `createStream`, the default is `process.emitWarning`. */
  onWarning?: (warning: Problem) => void;
  /** The folder whose files a spec may read, or `true` for any. A file that is given as a `URL` needs no grant. */
  files?: boolean | string | URL;
  /** The zone in which a `Date` is shown, such as `Europe/Paris` or `local`; by default UTC. */
  timezone?: string;
  /** Which formulas are stored with their results. */
  calculate?: "auto" | "all" | "none";
  compression?: "fast" | "small" | "none";
  /** By default one a core, up to eight. */
  threads?: number;
  /** Passes bytes on while rows still come, with no temporary file. Widths are then fitted to the first rows. */
  stream?: boolean;
  /** The folder in which rows wait; by default the system's. */
  temp_dir?: string;
  /** Leaves the reference off cells: smaller and faster, but some readers need it. */
  compact?: boolean;
  /** Cuts text that is too long for a cell, with a warning. */
  truncate?: boolean;
  /** Encrypts the workbook. With a file for each value it takes placeholders, such as `{Pin}`. */
  password?: string;
  /** Has the report say where everything stands, with hints about the look. */
  outline?: boolean;
  /** Makes every warning an error. */
  strict?: boolean;
  /** What the input is, where its shape does not tell. */
  from?: "spec" | "csv" | "json" | "ndjson" | "buffer-xlsx" | "js-xlsx-gen" | "styleframe";
  /** A workbook to fill. */
  template?: string | URL;
  /** What its placeholders, such as `{{Customer}}`, stand for. */
  values?: Record<string, unknown>;
  /** node-red-buffer-xlsx: merges a cell's styles key by key. */
  merge_styles?: boolean;
  /** StyleFrame: keeps text that starts with `=` as text. */
  no_formulas?: boolean;
  /** js-xlsx-gen: the weakest styles. */
  default_style?: { header?: object; data?: object };
  /** js-xlsx-gen: the number format of dates. */
  date_format?: string;
}

/** The command's flags for sheets of data. */
export interface SheetOptions {
  sheet?: string | string[];
  types?: Record<string, NonNullable<Column["type"]>>;
  totals?: Record<string, NonNullable<Column["total"]>>;
  summary_by?: string | string[];
  across?: string | string[];
  pivot?: boolean;
  plain?: boolean;
}

/** Those for data files. */
export interface FileOptions extends Options, SheetOptions {
  formats?: Record<string, string>;
  title?: string;
  where?: string;
  sort?: string | string[];
  combine?: boolean;
  split_by?: string;
  table?: boolean;
  overflow?: "split" | "error";
  into?: string;
  append?: boolean;
  replace?: boolean;
}

/** Also the keys of a spec's workbook and sheet. */
export type WriteOptions = Options & SheetOptions & Omit<Spec, "sheets" | "template" | "values" | "password" | "protect"> & Omit<Sheet, "rows" | "source" | "blocks" | "summary">;

/** A warning. An `Error` from this package has the same keys, with the whole text as its `message`. */
export interface Problem {
  kind: "syntax" | "invalid" | "type" | "limit" | "conflict" | "ignored" | "denied" | "io" | "internal";
  /** The place and the cause. */
  text: string;
  /** The cause alone. */
  message: string;
  /** Such as `Sales!B7`. */
  cell?: string;
  /** Such as `sheets[0].columns[2].width`. */
  path?: string;
  /** The option that would help, such as `delimiter`. */
  setting?: string;
  file?: string;
  line?: number;
  column?: number;
}

export interface Report {
  sheets: number;
  /** Those of data, without titles, headers and totals. */
  rows: number;
  warnings: Problem[];
  /** What `xlsxgen check --to json` prints, if the option asks for it. */
  outline?: { sheets: SheetOutline[]; hints: Omit<Problem, "text">[] };
}

export interface SheetOutline extends Record<"blocks" | "tables" | "charts", { range: string; name: string }[]> {
  name: string;
  range: string | null;
  hidden: boolean;
}

/** Writes rows to a sheet with a frozen header, a filter and fitted widths. An object of rows gives a sheet for each. */
export function write(rows: Rows | Record<string, Rows>, target: Target, options?: WriteOptions): Promise<Report>;

/** Makes the workbook that a spec describes. */
export function render(spec: Spec, target: Target, options?: Options): Promise<Report>;

/** Makes a workbook of files, as the command does: a spec, or data. */
export function render(files: URL | URL[], target: Target, options?: FileOptions): Promise<Report>;

/** The workbook of a spec, of rows, or of the JSON of js-xlsx-gen or node-red-buffer-xlsx. */
export function toBuffer(input: Spec | Rows | Record<string, object>, options?: WriteOptions): Promise<Buffer>;

/** A stream that takes rows and gives the workbook's bytes. It emits `report` before it ends. */
export function createStream(options?: WriteOptions): Duplex;

/** A workbook to read: its path, its bytes, or a stream of those. */
export type Book = string | URL | Uint8Array | ArrayBuffer | Blob | AsyncIterable<Uint8Array>;

/** A date, with any time, is a `Date` in UTC. A time of day and a duration are strings in ISO 8601. */
export type Value = string | number | boolean | Date | null;

export interface ReadOptions extends Pick<Options, "signal" | "onWarning" | "threads" | "temp_dir"> {
  /** A name or a number from 1; by default the first visible sheet. Several are combined under a first column `sheet`. */
  sheet?: string | number | (string | number)[];
  /** Combines every visible sheet. */
  all?: boolean;
  /** Such as `B4:F53`. Its first row is the header. */
  range?: string;
  /** The name of an Excel table, in place of `sheet` and `range`. */
  table?: string;
  /** Takes the first row as data, and gives arrays. */
  no_header?: boolean;
  /** Gives each formula's text in place of its result. */
  formulas?: boolean;
}

export interface SheetInfo {
  name: string;
  rows: number;
  columns: number;
  /** The smallest range around its values. */
  range: string | null;
  visibility: "visible" | "hidden" | "very_hidden";
}

/** The rows of a sheet, from its header on. The sheet is checked to its end before the first one comes. */
export function read(book: Book, options: ReadOptions & { no_header: true }): AsyncGenerator<Value[]>;
export function read(book: Book, options?: ReadOptions): AsyncGenerator<Record<string, Value>>;

/** The sheets of a workbook, in order. */
export function sheets(book: Book, options?: Pick<Options, "signal">): Promise<SheetInfo[]>;
