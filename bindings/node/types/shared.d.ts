// What the entries for Node and for the web both have.
import type { Column, Sheet, Source, Spec } from "./spec";

export type { Block, Cell, Chart, Column, Sheet, Spec, Style } from "./spec";

/** Objects, whose keys name the columns, or arrays. They are read as the workbook needs them. */
export type Rows = Iterable<unknown> | AsyncIterable<unknown>;

/** A file that lies in memory. A `File` also has a name, which tells its format and names its sheet. */
export type Content = Uint8Array | ArrayBuffer | Blob;

/** How data files are read. For a spec's sources these are the defaults. */
export type DataOptions = Omit<Extract<Source, { path: unknown }>, "path" | "sheet" | "range" | "table">;

export interface Options extends DataOptions {
  /** Ends the work. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Gets each warning. For `toBuffer`, `toBlob` and `createStream`, the default is `process.emitWarning`, or in a browser `console.warn`. */
  onWarning?: (warning: Problem) => void;
  /** The folder whose files a spec may read, or `true` for any. A file that is given as a `URL` needs no grant. In a list, a spec may name each `File`. */
  files?: boolean | string | URL | File[];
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
  template?: string | URL | Content;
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

/** A workbook to read: its path, its bytes, or a stream of those. */
export type Book = string | URL | Content | AsyncIterable<Uint8Array>;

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
