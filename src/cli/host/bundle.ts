import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { V4WorkerOptionsShape } from "miniflare";
import { UserError } from "../user-error.ts";

export const PACKAGE_ROOT = resolve(import.meta.dirname, "../../..");
export const BUNDLE_FILE = join(PACKAGE_ROOT, "dist/worker.json");

/** All that the host needs to run the Worker without wrangler. It is one file, so that a build replaces it at once. */
export interface Bundle {
  /** A hash of the sources that it was built from. */
  fingerprint: string;
  /** wrangler.toml in Miniflare's terms, with paths relative to the package. */
  options: V4WorkerOptionsShape;
  /** The main module comes first. */
  modules: BundledModule[];
  migrations: Migration[];
}

export interface BundledModule {
  path: string;
  type: "ESModule" | "CompiledWasm" | "Data" | "Text";
  base64: string;
}

export type Migration = {
  name: string;
  statements: string[];
};

/** Reads what the last build left in dist/. */
export function readBundle(): Bundle {
  if (!existsSync(BUNDLE_FILE)) throw new UserError(`${BUNDLE_FILE} is missing. "npm start" builds it.`);
  return JSON.parse(readFileSync(BUNDLE_FILE, "utf8"));
}
