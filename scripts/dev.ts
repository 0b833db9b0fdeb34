// Runs `wrangler dev` with what it does not make for itself: an encryption key and a migrated database.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { generateKey } from "../src/cli/host/state-folder.ts";
import { runWrangler, spawnWrangler } from "./run-wrangler.ts";

const DEV_VARS = ".dev.vars";

const vars = existsSync(DEV_VARS) ? readFileSync(DEV_VARS, "utf8") : "";
if (!parseEnv(vars).ENCRYPTION_KEY) {
  const lineBreak = vars === "" || vars.endsWith("\n") ? "" : "\n";
  appendFileSync(DEV_VARS, `${lineBreak}ENCRYPTION_KEY=${generateKey()}\n`, { mode: 0o600 });
}

runWrangler(["d1", "migrations", "apply", "DB", "--local"]);
process.exitCode = spawnWrangler(["dev", ...process.argv.slice(2)], "inherit").status ?? 1;
