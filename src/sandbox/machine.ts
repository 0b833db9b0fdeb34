/// <reference path="./generated.d.ts" />
import quickJsModule from "../../dist/sandbox/quickjs.wasm";
import { KB } from "../basics/bytes.ts";
import { Failure } from "./failure.ts";
import type { Pointer, QuickJsExports } from "./quickjs-exports.ts";

export const OUT_OF_MEMORY = "The code ran out of memory; the limit is 64 MB.";

/** QuickJS raises a catchable error at this depth. With much more, the host's own stack would overflow first. */
export const STACK_BYTES = 256 * KB;

const PAGE_BYTES = 64 * KB;
const INITIAL_PAGES = 256;
/** 64 MB for the user, above QuickJS's own data, stack and built-in objects. */
const MAXIMUM_PAGES = 1024 + 88;
/** QuickJS checks its depth between calls, so the last frames reach a little further. */
const STACK_REACH_BYTES = STACK_BYTES + 64 * KB;
/** Ordinary code has fewer than one cache miss to this much fuel, so only pointer chasing runs out of misses first. */
const FUEL_PER_CACHE_MISS = 6;
const STRUCT_TM_BYTES = 40;
const ENOSYS = 52;

/** One WebAssembly instance of QuickJS: its memory, its fuel, and all that it can ask of the outside. */
export class Machine {
  readonly exports: QuickJsExports;
  /** The time that `Date` reports to the code, in milliseconds. */
  now = 0;
  readonly #memory = new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum: MAXIMUM_PAGES });

  constructor(callHost: (values: Pointer) => Pointer) {
    const host = {
      memory: this.#memory,
      growMemory: (bytes: number) => this.#grow(bytes >>> 0),
      measureEnvironment: () => ENOSYS,
      now: () => this.now,
      // QuickJS reads only the offset from UTC, which is to be zero.
      localTime: (_seconds: bigint, tm: Pointer) => void this.bytes.fill(0, tm, tm + STRUCT_TM_BYTES),
      setTimeZone: () => {},
      callHost: (_context: Pointer, _self: Pointer, _count: number, values: Pointer) => callHost(values),
    };
    this.exports = new WebAssembly.Instance(quickJsModule, { host }).exports as unknown as QuickJsExports;
    this.exports.initialize();
  }

  /** The whole memory. A view goes stale when the memory grows: never keep one across a call into QuickJS. */
  get bytes(): Uint8Array {
    return new Uint8Array(this.#memory.buffer);
  }

  /**
   * Units of work left. The machine traps once this is negative. Operations and cache misses are each allowed the whole
   * amount, and the one that has used more decides.
   */
  get fuel(): number {
    return Math.min(this.exports.fuel.value, this.exports.cacheMissesLeft.value * FUEL_PER_CACHE_MISS);
  }

  set fuel(units: number) {
    this.exports.fuel.value = units;
    this.exports.cacheMissesLeft.value = Math.ceil(units / FUEL_PER_CACHE_MISS);
  }

  /** Charges for work that the host does for the code, and traps as the machine would if it cannot pay. */
  burn(units: number): void {
    const { fuel } = this.exports;
    fuel.value = Math.max(-1, fuel.value - units);
    if (fuel.value < 0) throw new WebAssembly.RuntimeError("out of fuel");
  }

  /** Records the present state. The function returned goes back to it, even from a trap, and wipes what came since. */
  snapshot(): () => void {
    // The memory holds static data, then a stack that grows down, then the heap.
    const stackTop = this.exports.stackPointer.value;
    const heapEnd = this.#heapEnd();
    const data = this.bytes.slice(0, this.exports.dataEnd.value);
    const heap = this.bytes.slice(stackTop, heapEnd);
    return () => {
      const { bytes } = this;
      const trapped = this.exports.stackPointer.value !== stackTop;
      bytes.fill(0, trapped ? data.length : stackTop - STACK_REACH_BYTES, stackTop);
      bytes.fill(0, heapEnd, this.#heapEnd());
      bytes.set(data);
      bytes.set(heap, stackTop);
      this.exports.stackPointer.value = stackTop;
    };
  }

  #heapEnd(): Pointer {
    return new DataView(this.#memory.buffer).getUint32(this.exports.heapEndAddress.value, true);
  }

  /**
   * Throws rather than let `malloc` fail, because QuickJS would then give the code a catchable error or a bare `null`.
   */
  #grow(bytes: number): boolean {
    const needed = Math.ceil(bytes / PAGE_BYTES);
    if (needed > MAXIMUM_PAGES) throw new Failure(OUT_OF_MEMORY);
    const present = this.#memory.buffer.byteLength / PAGE_BYTES;
    this.#memory.grow(Math.min(Math.ceil(needed * 1.2), MAXIMUM_PAGES) - present);
    return true;
  }
}
