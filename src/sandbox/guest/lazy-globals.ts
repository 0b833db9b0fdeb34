import type * as buffer from "./libraries/buffer.ts";
import type * as crypto from "./libraries/crypto.ts";
import type * as intl from "./libraries/intl.ts";
import { load } from "./load.ts";

/** Defines the globals and the `toLocale…` methods that load a library when they are first used. */
export function defineLazyGlobals(): void {
  defineGlobal("Buffer", () => load<typeof buffer>("buffer").Buffer);
  defineGlobal("crypto", () => load<typeof crypto>("crypto").webcrypto);
  defineGlobal("Intl", () => load<typeof intl>("intl").intl);
  defineMethod(Date.prototype, "toLocaleString", "formatDateAndTime");
  defineMethod(Date.prototype, "toLocaleDateString", "formatDate");
  defineMethod(Date.prototype, "toLocaleTimeString", "formatTime");
  defineMethod(Number.prototype, "toLocaleString", "formatNumber");
  defineMethod(BigInt.prototype, "toLocaleString", "formatNumber");
  defineMethod(Array.prototype, "toLocaleString", "formatItems");
  defineMethod(String.prototype, "localeCompare", "compare");
  defineMethod(String.prototype, "toLocaleUpperCase", "toUpperCase");
  defineMethod(String.prototype, "toLocaleLowerCase", "toLowerCase");
}

function defineGlobal(name: string, create: () => unknown): void {
  Object.defineProperty(globalThis, name, {
    configurable: true,
    get: () => define(globalThis, name, create()),
    set: (value) => define(globalThis, name, value),
  });
}

type Methods = typeof intl.methods;

function defineMethod(prototype: object, name: string, source: keyof Methods): void {
  let method: Methods[keyof Methods] | undefined;
  define(prototype, name, function (this: unknown, first: unknown, second: unknown, third: unknown) {
    method ??= load<typeof intl>("intl").methods[source];
    return method(this as never, first, second, third);
  });
}

function define(owner: object, name: string, value: unknown): unknown {
  Object.defineProperty(owner, name, { value, writable: true, configurable: true });
  return value;
}
