// What addon/lib.rs and src/wasm.js both offer. It is no part of the package's interface.

export interface Request {
  /** Either this, `sheets` or `inputs`. */
  spec?: string;
  sheets?: string[];
  inputs?: string[];
  options: string;
  files: string[];
  held: { name: string; bytes: Uint8Array }[];
  path?: string;
}

/** One of these is set. The report comes last. */
export interface Event {
  frame?: number;
  bytes?: Uint8Array<ArrayBuffer>;
  progress?: number;
  report?: string;
}

export interface Chunk {
  kinds: Uint8Array;
  fields: Uint16Array;
  numbers: Float64Array;
  text: string;
  keys: string[];
  isLast: boolean;
}

export interface Job {
  feed(frame: number, chunk: Chunk): void;
  resume(): void;
  stop(): void;
}

export interface Reader {
  open(path: string | undefined, bytes: Uint8Array, options: string): Promise<string>;
  nextRows(): Promise<string | null | undefined>;
  close(): void;
}

export interface Engine {
  Job: new (request: Request, frames: number, take: (event: Event) => void) => Job;
  Reader: new () => Reader;
}

export interface Addon extends Engine {
  runNow(request: Request): { report: string; bytes: Buffer };
  command(args: string[]): number;
}
