import { createHash } from "node:crypto";
import { existsSync, globSync, mkdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { BuildOptions } from "esbuild";
import { replaceFile } from "../../src/cli/host/replace-file.ts";
import { findChasingLoads } from "./find-chasing-loads.ts";

const OUTPUT = join(import.meta.dirname, "../../dist/sandbox");
const GUEST = join(import.meta.dirname, "../../src/sandbox/guest");
/** The scripts that src/sandbox/guest/load.ts compiles on demand. */
const LIBRARIES = ["buffer", "crypto", "intl", "studio"];
const PAPA_PARSE = createRequire(import.meta.url).resolve("papaparse/papaparse.min.js");
const QUICKJS_WASM = createRequire(import.meta.resolve("quickjs-emscripten")).resolve(
  "@jitl/quickjs-wasmfile-release-sync/wasm",
);

/** The minified imports that src/sandbox/machine.ts provides. Check them against the loader when QuickJS is upgraded. */
const IMPORT_NAMES: Record<string, string> = {
  a: "memory",
  f: "measureEnvironment",
  k: "growMemory",
  m: "localTime",
  n: "setTimeZone",
  p: "now",
  s: "callHost",
};

/** Emscripten's layout: static data, then a stack of this size that grows down, then the heap. */
const STACK_REGION_BYTES = 5 * 2 ** 20;
/** The modelled cache has 4,096 lines of 64 bytes. Its tags follow the static data, where the stack never reaches. */
const CACHE_TAGS_BYTES = 4096 * 4;

/** Writes `dist/sandbox/`: QuickJS with a fuel meter, and the scripts that run in it. Leaves alone what is fresh. */
export async function buildSandbox(): Promise<void> {
  const guestFiles = globSync(join(GUEST, "**/*.ts")).sort();
  await refresh("quickjs.wasm", [QUICKJS_WASM, join(import.meta.dirname, "find-chasing-loads.ts")], instrumentQuickJs);
  await refresh("guest.txt", guestFiles, () => bundleGuest("main.ts", { format: "esm" }));
  for (const name of LIBRARIES) {
    const options: BuildOptions = {
      format: "cjs",
      external: ["../host.ts", "../load.ts"],
      banner: { js: '"use strict";' },
    };
    await refresh(`${name}.txt`, [...guestFiles, PAPA_PARSE], () => bundleGuest(`libraries/${name}.ts`, options));
  }
}

async function refresh(name: string, inputs: string[], build: () => Promise<Uint8Array>): Promise<void> {
  const hash = createHash("sha256");
  for (const input of [import.meta.filename, ...inputs]) hash.update(readFileSync(input));
  const digest = hash.digest("hex");
  const output = join(OUTPUT, name);
  const stamp = `${output}.inputs`;
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;

  mkdirSync(OUTPUT, { recursive: true });
  replaceFile(output, await build());
  replaceFile(stamp, digest);
}

async function bundleGuest(entry: string, options: BuildOptions): Promise<Uint8Array> {
  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    ...options,
    entryPoints: [join(GUEST, entry)],
    bundle: true,
    write: false,
    target: "es2023",
    minifyWhitespace: true,
  });
  return Buffer.concat(outputFiles.map((file) => file.contents));
}

async function instrumentQuickJs(): Promise<Uint8Array> {
  const { default: binaryen } = await import("binaryen");
  const { MutableGlobals, BulkMemory, BulkMemoryOpt, SignExt, NontrappingFPToInt } = binaryen.Features;
  const features = MutableGlobals | BulkMemory | BulkMemoryOpt | SignExt | NontrappingFPToInt;
  const original = binaryen.readBinary(readFileSync(QUICKJS_WASM)).emitText();
  const module = binaryen.parseText(exposeState(meterCacheMisses(meter(restoreNames(original)))));
  module.setFeatures(features);
  if (!module.validate()) throw new Error("The instrumented QuickJS is not valid WebAssembly.");
  return module.emitBinary();
}

/** Gives exports their C names back, and turns the imports that the sandbox withholds (files, timers) into traps. */
function restoreNames(wat: string): string {
  const loader = readFileSync(join(dirname(QUICKJS_WASM), "emscripten-module.cloudflare.cjs"), "utf8");
  const exportNames = new Map(
    [...loader.matchAll(/c\._(\w+)=\s*b\.([\w$]+)/g)].map(([, name, short]) => [short, name]),
  );
  exportNames.set(find(loader, /H=!0;Z\.(\w+)\(\)/, "the initializer"), "initialize");
  const traps: string[] = [];
  const named = wat
    .replace(/^ \(export "(.+?)"/gm, (_, short: string) => ` (export "${exportNames.get(short) ?? short}"`)
    .replace(/^ \(import "a" "(\w)" \((.+)\)\)$/gm, (_, short: string, item: string) => {
      if (short in IMPORT_NAMES) return ` (import "host" "${IMPORT_NAMES[short]}" (${item}))`;
      traps.push(`(${item} (unreachable))`);
      return "";
    });
  return append(named, traps.join("\n"));
}

/** Burns a unit of fuel at every function entry and loop turn, and one per 16 bytes copied or filled. */
function meter(wat: string): string {
  const burn = (units: string): string => spend("$fuel", units);
  const bulk = (operation: string): string => `
    (func $metered_${operation} (param i32 i32 i32)
      ${burn("(i32.shr_u (local.get 2) (i32.const 4))")}
      (memory.${operation} (local.get 0) (local.get 1) (local.get 2)))`;
  const metered = wat
    .replace(/^ \(func .*(\n {2}\(local .*)*|^ +\(loop\b.*/gm, (header) => header + burn("(i32.const 1)"))
    .replace(/^ +\(memory\.(copy|fill)$/gm, "(call $$metered_$1");
  // The counter starts at its maximum, because QuickJS's own start-up is metered too.
  return append(
    metered,
    `(global $fuel (export "fuel") (mut i32) (i32.const 0x7fffffff)) ${bulk("copy")} ${bulk("fill")}`,
  );
}

/**
 * A short loop that follows pointers, along a chain of prototypes or of colliding keys, can wait for memory far longer
 * than its fuel stands for. Those loads go through a model of a direct-mapped cache, which counts the misses.
 */
function meterCacheMisses(wat: string): string {
  const lines = wat.split("\n");
  const chasing = findChasingLoads(lines);
  const meterLoad = (line: string): string =>
    line.replace(/i32\.load.*/, `call $metered_load (i32.const ${/offset=(\d+)/.exec(line)?.[1] ?? 0})`);
  const tags = `offset=${stackBottom(wat)}`;
  return append(
    lines.map((line, index) => (chasing.has(index) ? meterLoad(line) : line)).join("\n"),
    `(global $cacheMissesLeft (export "cacheMissesLeft") (mut i32) (i32.const 0x7fffffff))
    (func $metered_load (param $offset i32) (param $address i32) (result i32) (local $line i32) (local $slot i32)
      (local.set $address (i32.add (local.get $address) (local.get $offset)))
      (local.set $line (i32.shr_u (local.get $address) (i32.const 6)))
      (local.set $slot (i32.and (i32.shl (local.get $line) (i32.const 2)) (i32.const ${CACHE_TAGS_BYTES - 1})))
      (if (i32.ne (i32.load ${tags} (local.get $slot)) (local.get $line))
        (then
          (i32.store ${tags} (local.get $slot) (local.get $line))
          ${spend("$cacheMissesLeft", "(i32.const 1)")}))
      (i32.load (local.get $address)))`,
  );
}

/** Takes from a counter, and traps once it is below zero. */
function spend(counter: string, units: string): string {
  return `
    (global.set ${counter} (i32.sub (global.get ${counter}) ${units}))
    (if (i32.lt_s (global.get ${counter}) (i32.const 0)) (then (unreachable)))`;
}

function stackBottom(wat: string): number {
  return Number(find(wat, /^ \(global \S+ \(mut i32\) \(i32\.const (\d+)/m, "the stack's top")) - STACK_REGION_BYTES;
}

/** Exports what a snapshot needs: the stack pointer, the end of the data, and where `sbrk` keeps the heap's end. */
function exposeState(wat: string): string {
  const stackPointer = find(wat, /^ \(global (\S+) \(mut i32\)/m, "the stack pointer");
  const heapEnd = find(wat, /\(memory\.size\)[\s\S]+?\(i32\.store\s+\(i32\.const (\d+)\)\s+\(local\.get/, "sbrk");
  return append(
    wat,
    `(export "stackPointer" (global ${stackPointer}))
    (global (export "dataEnd") i32 (i32.const ${stackBottom(wat) + CACHE_TAGS_BYTES}))
    (global (export "heapEndAddress") i32 (i32.const ${heapEnd}))`,
  );
}

function append(wat: string, fields: string): string {
  return `${wat.slice(0, wat.lastIndexOf(")"))}\n${fields}\n)`;
}

function find(text: string, pattern: RegExp, what: string): string {
  const found = pattern.exec(text)?.[1];
  if (found === undefined)
    throw new Error(`Cannot find ${what} in this build of QuickJS. Update ${import.meta.filename}.`);
  return found;
}
