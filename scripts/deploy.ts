// npm run deploy [-- --dry-run]
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { unstable_readConfig } from "wrangler";
import { PACKAGE_ROOT } from "../src/cli/host/bundle.ts";
import { generateKey } from "../src/cli/host/state-folder.ts";
import { runWrangler, spawnWrangler } from "./run-wrangler.ts";

const GENERATED_SECRETS = ["AUTH_TOKEN", "ENCRYPTION_KEY"];
const DATABASE_BINDING = "DB";

type Secrets = Record<string, string>;

/** Each step can be repeated, so a deploy that failed half-way is completed by running it again. */
function deploy(): void {
  const secrets = generateSecrets(listSecrets());
  provisionDatabase();
  console.log("Applying migrations…");
  // Without --force, wrangler asks for confirmation on a terminal, and exits with 0 even if the answer is no.
  console.log(runWrangler(["d1", "migrations", "apply", DATABASE_BINDING, "--remote", "--force"]));
  try {
    announce(upload(secrets));
  } finally {
    // Wrangler can fail after the upload, and nobody can read a stored secret back.
    if (secrets.AUTH_TOKEN)
      console.log(`\nKeep this token. It is not shown again:\n  AUTH_TOKEN=${secrets.AUTH_TOKEN}`);
  }
}

function dryRun(): void {
  upload(generateSecrets([]), "--dry-run");
  console.log("A real deploy would first look for the secrets, create the database if need be, and migrate it.");
}

/**
 * The names of the Worker's secrets. Any failure but "no such Worker" stops the deploy, because taking it for an empty
 * list would replace ENCRYPTION_KEY and lose all encrypted data.
 */
function listSecrets(): string[] {
  const { status, stdout, stderr } = spawnWrangler(["secret", "list", "--format", "json"], "pipe");
  if (status === 0) return namesIn(stdout);
  if (/Worker ".+" not found\./.test(stderr)) return [];
  const fix = 'To log in, run "npx wrangler login" or set CLOUDFLARE_API_TOKEN.';
  throw new Error(`Cannot list the Worker's secrets, so nothing was changed. ${fix}\n${stdout}${stderr}`);
}

function generateSecrets(existing: string[]): Secrets {
  const missing = GENERATED_SECRETS.filter((name) => !existing.includes(name));
  return Object.fromEntries(missing.map((name) => [name, generateKey()]));
}

/** Creates the database. `wrangler deploy` would too, but the new code would then serve before the tables exist. */
function provisionDatabase(): void {
  const config = unstable_readConfig({ config: join(PACKAGE_ROOT, "wrangler.toml") });
  const databases: { binding: string; database_id?: string; database_name?: string }[] = config.d1_databases;
  const { database_id: id, database_name: name } = databases.find(({ binding }) => binding === DATABASE_BINDING) ?? {};
  if (id) return;
  if (!name) throw new Error(`wrangler.toml gives the binding ${DATABASE_BINDING} no database. Set its database_name.`);
  if (namesIn(runWrangler(["d1", "list", "--json"])).includes(name)) return;
  console.log(`Creating the database ${name}…`);
  runWrangler(["d1", "create", name, "--update-config=false"]);
}

/** Sends code and new secrets as one version, so that the Worker never serves without its token. Gives its URLs. */
function upload(secrets: Secrets, ...flags: string[]): string[] {
  const folder = mkdtempSync(join(tmpdir(), "mcp-studio-deploy-"));
  const secretsFile = join(folder, "secrets.json");
  const report = join(folder, "report.jsonl");
  // Ctrl-C must stop only wrangler, so that this process can still remove the secrets file and show the token.
  process.on("SIGINT", () => {});
  try {
    writeFileSync(secretsFile, JSON.stringify(secrets), { mode: 0o600 });
    const args = ["deploy", "--secrets-file", secretsFile, ...flags];
    const { status } = spawnWrangler(args, "inherit", { WRANGLER_OUTPUT_FILE_PATH: report });
    const lines = existsSync(report) ? readFileSync(report, "utf8").trim().split("\n") : [];
    const outcome = lines.map((line) => JSON.parse(line)).find(({ type }) => type === "deploy");
    // Wrangler also ends with 0 when it is interrupted, or when a question of its own is declined.
    if (status === 0 && (outcome?.version_id || flags.includes("--dry-run"))) return outcome?.targets ?? [];
    throw new Error('The deploy did not finish. Fix what wrangler reports above, and run "npm run deploy" again.');
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function announce(targets: string[]): void {
  const origin = targets.find((target) => target.startsWith("https://")) ?? "https://<your domain>";
  console.log(`\nMCP Studio is deployed. Paste this URL into Claude, ChatGPT or Cursor, and sign in with AUTH_TOKEN or a key:
  ${origin}/mcp/agent
Give Mesh, or a program, this one, with either as the bearer token:
  ${origin}/mcp`);
}

function namesIn(json: string): string[] {
  return JSON.parse(json).map(({ name }: { name: string }) => name);
}

try {
  const { values } = parseArgs({ options: { "dry-run": { type: "boolean" } } });
  // npm keeps the flag for itself when the "--" before it is forgotten.
  if (values["dry-run"] || process.env.npm_config_dry_run === "true") dryRun();
  else deploy();
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
