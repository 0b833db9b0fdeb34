import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { parse } from "yaml";
import { OFFLINE } from "../../scripts/run-wrangler.ts";
import { PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { cleanEnv } from "../support/studio-process.ts";

const CHECKOUT = `src scripts docs migrations dist/sandbox dist/ui dist/ui.inputs wrangler.toml package.json
  package-lock.json tsconfig.json tsconfig.base.json tsconfig.library.json tsconfig.node.json`.split(/\s+/);

/** A clone as `npm install` leaves it, with no state and no key. */
function freshClone() {
  const root = mkdtempSync(join(tmpdir(), "mcp-studio-dev-"));
  onTestFinished(() => rmSync(root, { recursive: true, force: true, maxRetries: 5 }));
  for (const path of CHECKOUT) cpSync(join(PACKAGE_ROOT, path), join(root, path), { recursive: true });
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(root, "node_modules"));
  return root;
}

/** Starts a server in a process group of its own, and waits for it to print its address. */
async function serve(cwd, args) {
  const child = spawn(process.execPath, args, { cwd, env: { ...cleanEnv, ...OFFLINE, PORT: "0" }, detached: true });
  const closed = once(child, "close");
  const stop = async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGKILL");
    await closed;
  };
  onTestFinished(stop);
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (log += text));
  const address = /(?:Ready on|are at) .*?(http:[\w/.:]+)/;
  await vi.waitFor(() => expect(log).toMatch(address), { timeout: 100_000, interval: 50 });
  return { url: address.exec(log)[1], stop };
}

const wranglerDev = (root) =>
  serve(root, ["node_modules/wrangler/bin/wrangler.js", "dev", "--port", "0", "--inspector-port", "0"]);

async function post(url, body) {
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  const reply = await response.json();
  expect(response.ok, reply.message).toBe(true);
  return reply;
}

test("plain wrangler dev runs the README's workflow on a fresh clone, through a restart", async () => {
  const root = freshClone();
  const [tools, first] = await Promise.all([serve(PACKAGE_ROOT, ["examples/server/serve-http.ts"]), wranglerDev(root)]);
  expect((await fetch(`${first.url}/health`)).status).toBe(200);

  const data = { id: "example", title: "Example", url: tools.url, headers: { Authorization: "Bearer made-up" } };
  await post(`${first.url}/api/tools/COLLECTION_CONNECTION_CREATE`, { data });
  const workflow = parse(/^```yaml\n(.*?)^```/ms.exec(readFileSync("README.md", "utf8"))[1]);
  const { item } = await post(`${first.url}/api/tools/WORKFLOW_RUN`, { workflow, input: { order_id: "A-1043" } });
  await first.stop();

  const { url } = await wranglerDev(root);
  await post(url + new URL(item.waiting_for[0].approval_url).pathname, { approved: true });
  const ended = await post(`${url}/api/tools/EXECUTION_WAIT`, { executionId: item.id });
  expect(ended.item).toMatchObject({ status: "success", output: { order_id: "A-1043" } });
  expect(readFileSync(join(root, ".dev.vars"), "utf8")).toMatch(/^ENCRYPTION_KEY=[\w-]{43}\n$/);
});

test("wrangler's hook makes no key for a deploy, and hides no .env", () => {
  const root = freshClone();
  writeFileSync(join(root, ".env"), "AUTH_TOKEN=mine");
  const filesAfter = (WRANGLER_COMMAND) => {
    const options = { cwd: root, env: { ...cleanEnv, WRANGLER_COMMAND }, encoding: "utf8" };
    const { status, stderr } = spawnSync(process.execPath, ["scripts/wrangler-hook.js"], options);
    expect(status, stderr).toBe(0);
    return [".dev.vars", ".env.local"].filter((name) => existsSync(join(root, name)));
  };
  expect(filesAfter("deploy")).toEqual([]);
  expect(filesAfter("dev")).toEqual([".env.local"]);
});
