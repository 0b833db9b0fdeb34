import { execFile } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Page } from "playwright-core";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { cleanEnv, MAIN, StudioProcess } from "../support/studio-process.ts";
import { ProtectedServer } from "./protected-server.ts";
import { arrive, browser, call, serveThePage, studio, TOKEN } from "./site.ts";
import type { Visitor } from "./visitor.ts";

const PATIENTLY = { timeout: 60_000, interval: 200 };
const WORKFLOW = { title: "Who am I", steps: [{ name: "ask", action: { toolName: "whoami", connectionId: "crm" } }] };

const crm = await new ProtectedServer().start();
serveThePage();
afterAll(() => crm.stop());

const start = async (waitMs = 30_000) => (await call("WORKFLOW_RUN", { workflow: WORKFLOW, waitMs })).item;
const read = async (executionId) => (await call("EXECUTION_WAIT", { executionId, waitMs: 0 })).item;
const succeeds = (id) =>
  vi.waitFor(async () => expect(await read(id)).toMatchObject({ status: "success", output: "ada" }), PATIENTLY);

async function allow(tab: Page): Promise<void> {
  await tab.getByRole("button", { name: "Allow" }).click();
  await tab.waitForURL(/\/oauth\/callback/);
  await tab.close();
}

async function connect(visitor: Visitor): Promise<void> {
  const [tab] = await Promise.all([visitor.page.context().waitForEvent("page"), visitor.press("Connect")]);
  await allow(tab);
}

/** Starts an execution that has to refresh, and kills the server at that hook of the provider's. */
async function killDuringRefresh(hook: "beforeToken" | "afterToken"): Promise<string> {
  await crm.expire();
  const [reached, killed] = [Promise.withResolvers<void>(), Promise.withResolvers<false>()];
  crm[hook] = () => {
    reached.resolve();
    return killed.promise;
  };
  // The kill cuts off a call, which is made again only if the step has an attempt left.
  const steps = [{ ...WORKFLOW.steps[0], config: { maxAttempts: 2 } }];
  const { item } = await call("WORKFLOW_RUN", { workflow: { ...WORKFLOW, steps }, waitMs: 0 });
  await reached.promise;
  await studio.kill();
  crm[hook] = undefined;
  killed.resolve(false);
  await studio.start();
  return item.id;
}

test("an admin adds a server and signs in to it", async () => {
  const visitor = await arrive();
  await visitor.signIn(TOKEN, "/connections");
  await visitor.press("New connection");
  const fields = { Title: "CRM", Id: "crm", URL: crm.url, Concurrency: "20", Calls: "100", "Per milliseconds": "1000" };
  for (const [label, value] of Object.entries(fields))
    await visitor.page.getByLabel(label, { exact: true }).fill(value);
  await visitor.audit();
  await visitor.press("Save");
  await visitor.button("Connect").waitFor();
  expect((await start()).error).toContain("CONNECTION_AUTHORIZE");
  await connect(visitor);
  await visitor.sees("Signed in");
  await visitor.sees("whoami");
  await visitor.audit();
  const { item } = await call("COLLECTION_CONNECTION_GET", { id: "crm" });
  expect(item).toMatchObject({ auth: { status: "connected" }, concurrency: 20, rate: { calls: 100, perMs: 1000 } });
  expect(await start()).toMatchObject({ output: "ada" });
});

test("ten executions outlive an expiry with one refresh", async () => {
  await crm.expire();
  const executions = await Promise.all(Array.from({ length: 10 }, () => start()));
  expect(executions.map(({ output }) => output)).toEqual(Array(10).fill("ada"));
  expect([crm.refreshes, crm.revocations]).toEqual([1, 0]);
});

test("the grant outlives a SIGKILL during a refresh that the provider has not carried out", async () => {
  await succeeds(await killDuringRefresh("beforeToken"));
  expect([crm.refreshes, crm.revocations]).toEqual([2, 0]);
});

test.each([
  ["a SIGKILL that loses the rotated token", () => killDuringRefresh("afterToken")],
  ["a revocation", () => crm.revoke().then(async () => (await start(0)).id)],
])("after %s the step waits in the inbox, and goes on after a new sign-in", async (_, endGrant) => {
  const id = await endGrant();
  const waiting = [{ kind: "authorization", connectionId: "crm" }];
  await vi.waitFor(async () => expect((await read(id)).waiting_for).toMatchObject(waiting), PATIENTLY);
  const visitor = await arrive();
  await visitor.signIn(TOKEN, "/inbox");
  await visitor.sees("Sign in to “crm” again");
  await visitor.audit();
  await connect(visitor);
  await visitor.sees("Nothing waits for you");
  await succeeds(id);
});

test("Disconnect revokes the grant", async () => {
  const before = crm.revocations;
  const visitor = await arrive();
  await visitor.signIn(TOKEN, "/connections");
  await visitor.press("Disconnect");
  await visitor.press("Disconnect “CRM”");
  await visitor.button("Connect").waitFor();
  expect(crm.revocations).toBe(before + 1);
});

test("login signs in to an entry of MCP_CONFIG, for later runs and servers, whichever of them refreshes", async () => {
  const settings = { MCP_CONFIG: "" };
  const later = new StudioProcess(settings);
  onTestFinished(() => later.stop());
  const file = join(later.stateDir, "who.json");
  settings.MCP_CONFIG = join(later.stateDir, "mcp.json");
  writeFileSync(file, JSON.stringify(WORKFLOW));
  writeFileSync(settings.MCP_CONFIG, JSON.stringify({ mcpServers: { crm: { url: crm.url, concurrency: 5 } } }));
  const env = { ...cleanEnv, ...settings, STATE_DIR: later.stateDir };
  const command = (...args) => promisify(execFile)(process.execPath, [MAIN, ...args], { env, timeout: 90_000 });

  const login = command("login", "crm");
  const tab = await browser.newPage();
  await tab.goto(String(await Promise.race([once(login.child.stdout, "data"), login])).trim());
  await allow(tab);
  expect((await login).stderr).toContain('Signed in to "crm".');

  await crm.expire();
  expect((await command("run", file)).stdout).toBe('"ada"\n');
  await crm.expire();
  await later.start();
  expect((await command("run", file)).stdout).toBe('"ada"\n');
});
