import { createHash } from "node:crypto";
import { existsSync, globSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { BUNDLE_FILE, PACKAGE_ROOT, readBundle } from "../src/cli/host/bundle.ts";
import { lockFile } from "../src/cli/host/lock-file.ts";
import { replaceFile } from "../src/cli/host/replace-file.ts";
import { buildSandbox } from "./build/build-sandbox.ts";

/** Everything that can change a bundle. The Worker may import pages of docs/ as text. */
const SETUP = ["scripts/**", "tsconfig*.json", "package*.json"];
const WORKER_INPUTS = [...SETUP, "src/!(cli|ui)/**", "src/*.ts", "{migrations,docs,dist/sandbox}/**", "wrangler.toml"];
const NODE_INPUTS = [...SETUP, "src/!(ui)/**", "examples/server/**"];
const PAGE_INPUTS = [...SETUP, "src/{ui,basics,language,formats}/**", "src/actions/{definitions,*/definition}.ts"];
const PAGE_FOLDER = join(PACKAGE_ROOT, "dist/ui");
const NODE_FOLDER = join(PACKAGE_ROOT, "dist/node");
const LOCK_WAIT_MS = 5 * 60_000;

/** Brings dist/ up to date. Builds take turns, and a server that starts meanwhile reads a whole bundle, old or new. */
export function build(): Promise<void> {
  return runInTurn([buildSandbox, refreshPage, refreshWorker, refreshNode]);
}

/** Only what wrangler takes from dist/ when it bundles the Worker itself. */
export function buildAssets(): Promise<void> {
  return runInTurn([buildSandbox, refreshPage]);
}

async function runInTurn(steps: (() => Promise<void>)[]): Promise<void> {
  const dist = join(PACKAGE_ROOT, "dist");
  mkdirSync(dist, { recursive: true });
  const unlock = lockFile(join(dist, "build.lock"), LOCK_WAIT_MS);
  if (!unlock) throw new Error(`Another build has held ${dist} for five minutes. Stop it and try again.`);
  try {
    for (const step of steps) await step();
  } finally {
    unlock();
  }
}

async function refreshPage(): Promise<void> {
  const fingerprint = fingerprintOf(PAGE_INPUTS);
  // The stamp lies outside the page's folder, because everything in that folder is deployed.
  const stamp = `${PAGE_FOLDER}.inputs`;
  if (existsSync(PAGE_FOLDER) && existsSync(stamp) && readFileSync(stamp, "utf8") === fingerprint) return;
  const { bundlePage } = await import("./build/bundle-page.ts");
  const { bundleMcpApp } = await import("./build/bundle-mcp-app.ts");
  await Promise.all([bundlePage(PAGE_FOLDER), bundleMcpApp(PAGE_FOLDER)]);
  replaceFile(stamp, fingerprint);
}

async function refreshWorker(): Promise<void> {
  const fingerprint = fingerprintOf(WORKER_INPUTS);
  if (existsSync(BUNDLE_FILE) && readBundle().fingerprint === fingerprint) return;
  console.error("Building the Worker…");
  // Loading wrangler takes a second, which a start with nothing to build should not pay.
  const { bundleWorker } = await import("./build/bundle-worker.ts");
  replaceFile(BUNDLE_FILE, JSON.stringify({ fingerprint, ...bundleWorker() }));
}

async function refreshNode(): Promise<void> {
  const fingerprint = fingerprintOf(NODE_INPUTS);
  const stamp = join(NODE_FOLDER, "inputs");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === fingerprint) return;
  const { bundleForNode } = await import("./build/bundle-for-node.ts");
  await bundleForNode(NODE_FOLDER);
  replaceFile(stamp, fingerprint);
}

function fingerprintOf(inputs: string[]): string {
  const hash = createHash("sha256");
  for (const name of globSync(inputs, { cwd: PACKAGE_ROOT }).sort()) {
    const path = join(PACKAGE_ROOT, name);
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) hash.update(`\0${name}\0`).update(readFileSync(path));
  }
  return hash.digest("hex");
}

if (import.meta.main) {
  await build().catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
