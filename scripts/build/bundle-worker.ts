import { globSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { extname, join, relative } from "node:path";
import { unstable_getMiniflareWorkerOptions, unstable_readConfig, unstable_splitSqlQuery } from "wrangler";
import { type Bundle, type BundledModule, type Migration, PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { runWrangler } from "../run-wrangler.ts";

const MAIN_MODULE = "index.js";
const NOT_MODULES = [`${MAIN_MODULE}.map`, "README.md"];
const BINARY_TYPES: Record<string, BundledModule["type"]> = { ".wasm": "CompiledWasm", ".bin": "Data" };

/** The very code that a deploy uploads, with the bindings of wrangler.toml and the migrations. */
export function bundleWorker(): Omit<Bundle, "fingerprint"> {
  return { options: readOptions(), modules: bundleModules(), migrations: readMigrations() };
}

function readOptions(): Bundle["options"] {
  const config = unstable_readConfig({ config: join(PACKAGE_ROOT, "wrangler.toml") });
  const { workerOptions } = unstable_getMiniflareWorkerOptions(config);
  // The rules have done their work once the modules are bundled, and Miniflare refuses them.
  const { modulesRules: _, assets, ...options }: Bundle["options"] = workerOptions;
  return {
    ...options,
    name: config.name,
    // Wrangler mixes in .dev.vars and .env, whose secrets must not end up in a build.
    bindings: config.vars,
    assets: assets && { ...assets, directory: relative(PACKAGE_ROOT, assets.directory) },
  };
}

function bundleModules(): BundledModule[] {
  const folder = mkdtempSync(join(tmpdir(), "mcp-studio-build-"));
  const read = (path: string, type: BundledModule["type"]): BundledModule => ({
    path,
    type,
    base64: readFileSync(join(folder, path), "base64"),
  });
  try {
    runWrangler(["deploy", "--dry-run", "--outdir", folder]);
    const imported = readdirSync(folder).filter((name) => name !== MAIN_MODULE && !NOT_MODULES.includes(name));
    return [
      read(MAIN_MODULE, "ESModule"),
      ...imported.map((name) => read(name, BINARY_TYPES[extname(name)] ?? "Text")),
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function readMigrations(): Migration[] {
  const folder = join(PACKAGE_ROOT, "migrations");
  return globSync("*.sql", { cwd: folder })
    .sort()
    .map((name) => ({ name, statements: unstable_splitSqlQuery(readFileSync(join(folder, name), "utf8")) }));
}
