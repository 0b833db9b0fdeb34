import { execFile } from "node:child_process";
import { globSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startCloudflareApi } from "../support/cloudflare-api.ts";
import { NODE_COMPILE_CACHE } from "../support/studio-process.ts";

const MIGRATIONS = readdirSync("migrations").sort();

async function newAccount(state = {}) {
  const account = Object.assign(await startCloudflareApi(), state);
  onTestFinished(account.stop);
  return account;
}

/** Runs the script and the real wrangler, with no credentials but made-up ones. `left` is all that they left on disk. */
async function deploy(account, ...args) {
  const home = mkdtempSync(join(tmpdir(), "mcp-studio-test-"));
  onTestFinished(() => rmSync(home, { recursive: true, force: true }));
  const env = {
    PATH: process.env.PATH,
    NODE_COMPILE_CACHE,
    HOME: home,
    TMPDIR: home,
    CLOUDFLARE_API_BASE_URL: account.url,
    CLOUDFLARE_ACCOUNT_ID: "account",
    CLOUDFLARE_API_TOKEN: "made-up",
  };
  const result = await new Promise((resolve) => {
    execFile(process.execPath, ["scripts/deploy.ts", ...args], { env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, output: stdout + stderr }),
    );
  });
  const files = globSync(["**/*.{json,log}", ".*/**/*.log", ".*/.*/**/*.log"], { cwd: home });
  return { ...result, left: files.map((file) => readFileSync(join(home, file), "utf8")).join("\n") };
}

test("the first deploy migrates before it uploads and makes the secrets, and the next keeps them", async () => {
  const account = await newAccount();
  const config = readFileSync("wrangler.toml", "utf8");
  const first = await deploy(account);
  expect(first.code, first.output).toBe(0);
  expect(account.changes).toEqual(["create database", ...MIGRATIONS, "upload"]);
  expect(account.uploaded.bindings).toContainEqual({ type: "d1", name: "DB", database_id: expect.any(String) });
  expect(account.assets).toContain("/index.html");
  expect(readFileSync("wrangler.toml", "utf8")).toBe(config);

  const { AUTH_TOKEN, ENCRYPTION_KEY } = account.secrets;
  expect(`${AUTH_TOKEN} ${ENCRYPTION_KEY}`).toMatch(/^[\w-]{43} [\w-]{43}$/);
  expect(first.output).toContain("https://mcp-studio.acme.workers.dev/mcp");
  expect(first.output.split(AUTH_TOKEN)).toHaveLength(2);
  expect(first.left).not.toContain(AUTH_TOKEN);
  expect(first.output + first.left).not.toContain(ENCRYPTION_KEY);

  account.changes = [];
  const second = await deploy(account);
  expect(second.code, second.output).toBe(0);
  expect(account.changes).toEqual(["upload"]);
  expect(account.secrets).toEqual({ AUTH_TOKEN, ENCRYPTION_KEY });
  expect(second.output).not.toContain("AUTH_TOKEN=");
});

test("a failure to list the secrets changes nothing", async () => {
  const account = await newAccount({ hasWorker: true, broken: /^GET \S+\/secrets / });
  expect(await deploy(account)).toMatchObject({ code: 1, output: expect.stringContaining("nothing was changed") });
  expect(account.changes).toEqual([]);
});

test("no code is uploaded after a failed migration", async () => {
  const account = await newAccount({ hasDatabase: true, broken: /\/query .*INSERT INTO/ });
  expect(await deploy(account)).toMatchObject({ code: 1, output: expect.stringContaining("Refused for the test") });
  expect(account.changes).toEqual([]);
});

test("only a missing secret is made, and a token that was stored is shown though the deploy then fails", async () => {
  const state = { hasDatabase: true, hasWorker: true, secrets: { ENCRYPTION_KEY: "mine" } };
  const account = await newAccount({ ...state, broken: /^POST \S+\/subdomain / });
  const { code, output } = await deploy(account);
  expect(code).toBe(1);
  expect(account.secrets.ENCRYPTION_KEY).toBe("mine");
  expect(output).toContain(`AUTH_TOKEN=${account.secrets.AUTH_TOKEN}`);
});

test.each([
  ["--dry-run", 0],
  ["--dryrun", 1],
])("%s touches no account", async (flag, code) => {
  const account = await newAccount();
  expect(await deploy(account, flag)).toMatchObject({ code, output: expect.not.stringContaining("AUTH_TOKEN=") });
  expect(account.changes).toEqual([]);
});
