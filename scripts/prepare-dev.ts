// Gives `wrangler dev` what it does not make for itself: the built assets, an encryption key and a migrated database.
import { appendFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { PACKAGE_ROOT } from "../src/cli/host/bundle.ts";
import { replaceFile } from "../src/cli/host/replace-file.ts";
import { generateKey } from "../src/cli/host/state-folder.ts";
import { buildAssets } from "./build.ts";
import { runWrangler } from "./run-wrangler.ts";

/** Lists the applied migrations. It lies in the database's folder, so that deleting the database deletes it too. */
const MIGRATED_STAMP = join(PACKAGE_ROOT, ".wrangler/state/v3/d1/migrated");

/** Generates ENCRYPTION_KEY if there is none, into a file that git ignores and no deploy uploads. */
function ensureKey(): void {
  const devVars = join(PACKAGE_ROOT, ".dev.vars");
  const [dotEnv, dotEnvLocal] = [join(PACKAGE_ROOT, ".env"), join(PACKAGE_ROOT, ".env.local")];
  // Wrangler ignores the .env files once there is a .dev.vars, so making one would hide their settings.
  const usesDotEnv = !existsSync(devVars) && [dotEnv, dotEnvLocal].some(existsSync);
  const files = usesDotEnv ? [dotEnv, dotEnvLocal] : [devVars];
  if (parseEnv(files.map(textOf).join("\n")).ENCRYPTION_KEY) return;

  const file = usesDotEnv ? dotEnvLocal : devVars;
  const lineBreak = /[^\n]$/.test(textOf(file)) ? "\n" : "";
  appendFileSync(file, `${lineBreak}ENCRYPTION_KEY=${generateKey()}\n`, { mode: 0o600 });
}

/** Skips wrangler when no migration is new: it takes seconds to find that out, after every saved edit. */
function migrate(): void {
  const names = readdirSync(join(PACKAGE_ROOT, "migrations")).sort().join("\n");
  if (textOf(MIGRATED_STAMP) === names) return;
  runWrangler(["d1", "migrations", "apply", "DB", "--local"]);
  replaceFile(MIGRATED_STAMP, names);
}

function textOf(file: string): string {
  return existsSync(file) ? readFileSync(file, "utf8") : "";
}

await buildAssets();
ensureKey();
migrate();
