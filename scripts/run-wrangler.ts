import { type SpawnSyncReturns, spawnSync } from "node:child_process";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../src/cli/host/bundle.ts";

const WRANGLER = join(PACKAGE_ROOT, "node_modules/wrangler/bin/wrangler.js");

/** Without these, wrangler looks for updates, reports errors and fetches request metadata. */
export const OFFLINE = {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_NO_SKILLS_UPDATE_PROMPTS: "true",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_SEND_METRICS: "false",
};

/** Runs a wrangler command until it ends. It uses the network only for what the command itself asks. */
export function spawnWrangler(
  args: string[],
  stdio: "pipe" | "inherit",
  settings: Record<string, string> = {},
): SpawnSyncReturns<string> {
  const env = { ...process.env, ...OFFLINE, ...settings };
  return spawnSync(process.execPath, [WRANGLER, ...args], { cwd: PACKAGE_ROOT, env, stdio, encoding: "utf8" });
}

/** Runs a wrangler command with no terminal, and returns its output. If it fails, the error holds the output. */
export function runWrangler(args: string[]): string {
  const { status, stdout, stderr } = spawnWrangler(args, "pipe");
  if (status !== 0) throw new Error(`wrangler ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout;
}
