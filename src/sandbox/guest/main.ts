// The script that runs inside QuickJS, once, before the snapshot is taken. The host calls its exports.
import { console } from "./console.ts";
import { Refusal } from "./describe-error.ts";
import { atob, btoa, TextDecoder, TextEncoder } from "./encoding.ts";
import { defineLazyGlobals } from "./lazy-globals.ts";
import { random } from "./random.ts";
import { serialize } from "./serialize.ts";
import { structuredClone } from "./structured-clone.ts";
import { URL } from "./url.ts";
import { URLSearchParams } from "./url-search-params.ts";

export { describeError } from "./describe-error.ts";
export { connect } from "./host.ts";
export { load } from "./load.ts";

Object.assign(globalThis, { console, atob, btoa, TextDecoder, TextEncoder, structuredClone, URL, URLSearchParams });
Math.random = random;
defineLazyGlobals();

let input: unknown;

export function accept(json: string): void {
  input = JSON.parse(json);
}

/** Calls the user's default export on the accepted input, and sends its result to the host as JSON. */
export async function run(module: { default?: unknown } | Promise<{ default?: unknown }>): Promise<void> {
  const main = (await module).default;
  if (typeof main !== "function") {
    throw new Refusal("The code needs a function as its default export, such as: export default (input) => input");
  }
  serialize(await main(input));
}
