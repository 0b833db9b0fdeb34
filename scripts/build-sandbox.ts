import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { replaceFile } from "../src/cli/host/replace-file.ts";

const OUTPUT = join(import.meta.dirname, "../dist/sandbox");
const GUEST = join(import.meta.dirname, "../src/sandbox/guest");
const QUICKJS_WASM = createRequire(import.meta.resolve("quickjs-emscripten")).resolve(
  "@jitl/quickjs-wasmfile-release-sync/wasm",
);

/** The minified imports that src/sandbox/machine.ts supplies. Check them against the loader when QuickJS is upgraded. */
const IMPORT_NAMES: Record<string, string> = {
  a: "memory",
  f: "measureEnvironment",
  k: "growMemory",
  m: "localTime",
  n: "setTimeZone",
  p: "now",
  s: "callHost",
};

/** Writes `dist/sandbox/`: QuickJS with a fuel meter, and the script that runs in it. Does nothing when both are fresh. */
export async function buildSandbox(): Promise<void> {
  const guestFiles = readdirSync(GUEST).map((name) => join(GUEST, name));
  await refresh("quickjs.wasm", [QUICKJS_WASM], instrumentQuickJs);
  await refresh("guest.txt", guestFiles, bundleGuest);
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

async function bundleGuest(): Promise<Uint8Array> {
  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    entryPoints: [join(GUEST, "main.ts")],
    bundle: true,
    write: false,
    format: "esm",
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
  const module = binaryen.parseText(exposeState(meter(restoreNames(original))));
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
  const burn = (units: string): string => `
    (global.set $fuel (i32.sub (global.get $fuel) ${units}))
    (if (i32.lt_s (global.get $fuel) (i32.const 0)) (then (unreachable)))`;
  const bulk = (operation: string): string => `
    (func $metered_${operation} (param i32 i32 i32)
      ${burn("(i32.shr_u (local.get 2) (i32.const 4))")}
      (memory.${operation} (local.get 0) (local.get 1) (local.get 2)))`;
  const metered = wat
    .replace(/^ \(func .*(\n {2}\(local .*)*|^ +\(loop\b.*/gm, (header) => header + burn("(i32.const 1)"))
    .replace(/^ +\(memory\.(copy|fill)$/gm, "(call $$metered_$1");
  // The tank starts full, because start-up is metered too.
  return append(
    metered,
    `(global $fuel (export "fuel") (mut i32) (i32.const 0x7fffffff)) ${bulk("copy")} ${bulk("fill")}`,
  );
}

/** Exports what a snapshot needs: the stack pointer, and the address at which `sbrk` keeps the heap's end. */
function exposeState(wat: string): string {
  const stackPointer = find(wat, /^ \(global (\S+) \(mut i32\)/m, "the stack pointer");
  const heapEnd = find(wat, /\(memory\.size\)[\s\S]+?\(i32\.store\s+\(i32\.const (\d+)\)\s+\(local\.get/, "sbrk");
  return append(
    wat,
    `(export "stackPointer" (global ${stackPointer})) (global (export "heapEndAddress") i32 (i32.const ${heapEnd}))`,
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
