// What wasm-bindgen makes of bindings/wasm/lib.rs. It is no part of the package's interface.
import type { Chunk } from "./engine";

export type HeldChunk = Omit<Chunk, "text"> & { units: Uint16Array };

export interface Host {
  chunk(frame: number): HeldChunk | undefined;
  /** The bytes are valid only during the call. */
  write(bytes: Uint8Array): void;
  progress(bytes: number): void;
  panicked(message: string): void;
}

export interface Instance {
  hold(name: string, bytes: Uint8Array): void;
  run(spec: string, sheets: string[] | undefined, inputs: string[] | undefined, options: string, frames: number): string;
  open(bytes: Uint8Array, options: string): string;
  nextRows(): string | undefined;
}

/** Each call gives the glue for one new instance. */
export function glue(): { (options: { module_or_path: WebAssembly.Module }): Promise<unknown>; Engine: new (host: Host) => Instance };
