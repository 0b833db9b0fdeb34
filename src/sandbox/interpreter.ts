import { formatBytes } from "../basics/bytes.ts";
import { Failure } from "./failure.ts";
import { type Machine, OUT_OF_MEMORY, STACK_BYTES } from "./machine.ts";
import type { Pointer, QuickJsExports } from "./quickjs-exports.ts";

/** The outcome of running code: the value that it returned or threw. */
export interface Completion {
  threw: boolean;
  value: Pointer;
}

/** The largest size of a value that is copied out of QuickJS, and what the error calls that value. */
export interface SizeLimit {
  subject: string;
  bytes: number;
}

const EVAL_AS_MODULE = 1;
const PROMISE_PENDING = 0;
const PROMISE_REJECTED = 2;
const encoder = new TextEncoder();
const decoder = new TextDecoder();

/**
 * Creates JavaScript values and makes calls in QuickJS. Only values that can be large are freed, because restoring the
 * snapshot after a run reclaims the rest.
 */
export class Interpreter {
  readonly #machine: Machine;
  readonly #c: QuickJsExports;
  readonly #runtime: Pointer;
  readonly #context: Pointer;

  constructor(machine: Machine) {
    this.#machine = machine;
    this.#c = machine.exports;
    this.#runtime = this.#c.QTS_NewRuntime();
    this.#c.QTS_RuntimeSetMaxStackSize(this.#runtime, STACK_BYTES);
    this.#context = this.#c.QTS_NewContext(this.#runtime, 0);
  }

  /** Gives the module's exports, or a promise of them when it awaits at its top level. */
  evaluateModule(source: string, fileName: string): Completion {
    const code = encoder.encode(source);
    const file = this.#copyIn(encoder.encode(fileName));
    return this.#complete(this.#c.QTS_Eval(this.#context, this.#copyIn(code), code.length, file, 0, EVAL_AS_MODULE));
  }

  call(callee: Pointer, argument: Pointer): Completion {
    const values = this.#copyIn(new Uint8Array(Uint32Array.of(argument).buffer));
    return this.#complete(this.#c.QTS_Call(this.#context, callee, this.#c.QTS_GetUndefined(), 1, values));
  }

  /** Runs queued jobs until the promise settles. Gives `undefined` if they run out first. */
  settle(promise: Pointer): Completion | undefined {
    const lastContext = this.#c.malloc(4);
    for (;;) {
      const state = this.#c.QTS_PromiseState(this.#context, promise);
      if (state !== PROMISE_PENDING) {
        return { threw: state === PROMISE_REJECTED, value: this.#c.QTS_PromiseResult(this.#context, promise) };
      }
      if (!this.#c.QTS_IsJobPending(this.#runtime)) return undefined;
      this.free(this.#c.QTS_ExecutePendingJob(this.#runtime, 1, lastContext));
    }
  }

  property(object: Pointer, key: string): Pointer {
    return this.#c.QTS_GetProp(this.#context, object, this.newString(key));
  }

  /** A JavaScript function that calls the machine's `callHost`. */
  newHostFunction(): Pointer {
    return this.#c.QTS_NewFunction(this.#context, this.#copyIn(encoder.encode("host")), 0, 0, 1);
  }

  argument(values: Pointer, index: number): Pointer {
    return this.#c.QTS_ArgvGetJSValueConstPointer(values, index);
  }

  /** Text, or its UTF-8, crosses as a C string, so it must hold no NUL. JSON never does. */
  newString(text: string | Uint8Array): Pointer {
    const block = this.#copyIn(typeof text === "string" ? encoder.encode(text) : text);
    const value = this.#c.QTS_NewString(this.#context, block);
    this.#c.free(block);
    return value;
  }

  readString(value: Pointer, limit: SizeLimit): string {
    return this.withUtf8(value, (utf8) => {
      checkSize(utf8.length, limit);
      return decoder.decode(utf8);
    });
  }

  /** Passes `use` a view of a string's bytes, without a copy. The view is valid only during that call. */
  withUtf8<Result>(value: Pointer, use: (utf8: Uint8Array) => Result): Result {
    const start = this.#c.QTS_GetString(this.#context, value);
    const { bytes } = this.#machine;
    const result = use(bytes.subarray(start, bytes.indexOf(0, start)));
    this.#c.QTS_FreeCString(this.#context, start);
    return result;
  }

  newBuffer(content: Uint8Array): Pointer {
    return this.#c.QTS_NewArrayBuffer(this.#context, this.#copyIn(content), content.length);
  }

  readBuffer(value: Pointer, limit: SizeLimit): Uint8Array {
    const length = this.#c.QTS_GetArrayBufferLength(this.#context, value);
    checkSize(length, limit);
    const start = this.#c.QTS_GetArrayBuffer(this.#context, value);
    const content = this.#machine.bytes.slice(start, start + length);
    this.#c.free(start);
    return content;
  }

  free(value: Pointer): void {
    this.#c.QTS_FreeValuePointer(this.#context, value);
  }

  #complete(result: Pointer): Completion {
    const thrown = this.#c.QTS_ResolveException(this.#context, result);
    return thrown ? { threw: true, value: thrown } : { threw: false, value: result };
  }

  #copyIn(content: Uint8Array): Pointer {
    const block = this.#c.malloc(content.length + 1);
    if (!block) throw new Failure(OUT_OF_MEMORY);
    const { bytes } = this.#machine;
    bytes.set(content, block);
    bytes[block + content.length] = 0;
    return block;
  }
}

function checkSize(bytes: number, limit: SizeLimit): void {
  if (bytes <= limit.bytes) return;
  throw new Failure(`${limit.subject} is ${formatBytes(bytes)}; the limit is ${formatBytes(limit.bytes)}.`);
}
