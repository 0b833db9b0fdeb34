/** What code finds in the sandbox. Saving checks code against these names, and a test checks them against the sandbox. */

const words = (text: string): string[] => text.split(/\s+/);

export const GLOBALS = new Set(
  words(`AggregateError Array ArrayBuffer BigInt BigInt64Array BigUint64Array Boolean DataView Date Error EvalError
    FinalizationRegistry Float16Array Float32Array Float64Array Function Infinity Int16Array Int32Array Int8Array
    InternalError Iterator JSON Map Math NaN Number Object Promise Proxy RangeError ReferenceError Reflect RegExp Set
    SharedArrayBuffer String Symbol SyntaxError TypeError URIError Uint16Array Uint32Array Uint8Array Uint8ClampedArray
    WeakMap WeakRef WeakSet decodeURI decodeURIComponent encodeURI encodeURIComponent escape eval globalThis isFinite
    isNaN parseFloat parseInt undefined unescape
    Buffer Intl TextDecoder TextEncoder URL URLSearchParams atob btoa console crypto structuredClone`),
);

/** The members of the globals that have only a part of what their standards define. */
export const MEMBERS = new Map([
  [
    "Intl",
    words(`Collator DateTimeFormat DisplayNames ListFormat NumberFormat PluralRules RelativeTimeFormat
      getCanonicalLocales supportedValuesOf`),
  ],
  ["crypto", words("getRandomValues randomUUID subtle")],
  ["crypto.subtle", ["digest"]],
]);

interface Module {
  /** The file in src/sandbox/guest/libraries/ that holds the exports. */
  library: "buffer" | "crypto" | "studio";
  exports: string[];
}

const BUFFER: Module = { library: "buffer", exports: ["Buffer"] };
const CRYPTO: Module = {
  library: "crypto",
  exports: words("createHash createHmac getRandomValues randomBytes randomUUID subtle timingSafeEqual webcrypto"),
};

/** What code can import. Each module's default export is an object of its other exports. */
export const MODULES = new Map<string, Module>([
  ["studio", { library: "studio", exports: ["formatCsv", "parseCsv"] }],
  ["node:crypto", CRYPTO],
  ["crypto", CRYPTO],
  ["node:buffer", BUFFER],
  ["buffer", BUFFER],
]);

const NODE_CRYPTO = 'Write `import { createHash, createHmac } from "node:crypto"`.';

/** What to use in place of the globals, members and packages that authors reach for. */
const ALTERNATIVES: [names: RegExp, advice: string][] = [
  [/^(fetch|axios|XMLHttpRequest|Request|Response|Headers|FormData|node-fetch|https?)$/, "Use an HTTP step."],
  [/^(set|clear)(Timeout|Interval|Immediate)$/, "To wait, use a sleep step."],
  [/^(process|Deno|Bun|env|secrets)$/, 'Pass values through the step\'s input, such as "@secrets.NAME".'],
  [/^require$/, 'Use `import`, with "studio", "node:crypto" or "node:buffer".'],
  [/^(module|exports)$/, "Write `export default function (input) { … }`."],
  [/^(moment|dayjs|luxon|DateTime|Temporal|date-fns)/, "Use Date, and Intl.DateTimeFormat for locales and zones."],
  [/^(_|lodash|underscore)$/, "Use the methods of Array and Object, such as Object.groupBy."],
  [/^(Papa|papaparse|csv.*|parseCsv|formatCsv)$/, 'Write `import { parseCsv, formatCsv } from "studio"`.'],
  [/^(uuid|uuidv4|nanoid|randomUUID)$/, "Use crypto.randomUUID()."],
  [
    /^(CryptoJS|crypto-js|md5|sha256|(crypto\.)?create(Hash|Hmac)|crypto\.subtle\.(importKey|sign|verify))$/,
    NODE_CRYPTO,
  ],
  [/^crypto\.(randomBytes|timingSafeEqual)$/, 'Write `import crypto from "node:crypto"`.'],
  [/^(window|self|global)$/, "Use globalThis."],
  [/^performance$/, "Use Date.now(), which stands still during a step."],
  [/^(Blob|File)$/, "Use Buffer."],
  [/^(input|ctx|item|steps|\$json|\$input)$/, "Data arrives as the function's argument, from the step's input."],
];

export function alternativeTo(name: string): string | undefined {
  return ALTERNATIVES.find(([names]) => names.test(name.replace(/^node:/, "")))?.[1];
}
