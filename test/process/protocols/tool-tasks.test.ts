/** Tools that take long or ask, on real servers: the official one for 2025, and our own workflows for 2026. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Client } from "@modelcontextprotocol/client";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { callTool } from "../../support/call-tool.ts";
import { gateStep } from "../../support/steps.ts";
import { type StudioProcess, startStudio } from "../../support/studio-process.ts";

const EVERYTHING = resolve("node_modules/@modelcontextprotocol/server-everything/dist/index.js");
const folder = mkdtempSync(join(tmpdir(), "mcp-studio-tasks-"));
let remote: ChildProcess;
let studio: StudioProcess;
let client: Client;

const call = (name, args) => callTool(client, name, args);
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });
const read = (id) => call("COLLECTION_WORKFLOW_EXECUTION_GET", { id });

async function start(connectionId, toolName, input = {}) {
  const steps = [{ name: "call", action: { toolName, connectionId }, input }];
  return (await call("WORKFLOW_RUN", { workflow: { steps }, waitMs: 0 })).item.id;
}

async function settled(executionId) {
  return (await call("EXECUTION_WAIT", { executionId, waitMs: 50_000 })).item;
}

beforeAll(async () => {
  const args = ["--import=./test/support/loopback-only.js", EVERYTHING, "streamableHttp"];
  remote = spawn(process.execPath, args, { env: { PORT: "0" }, stdio: ["ignore", "pipe", "ignore"] });
  let printed = "";
  while (!/port \d+\n/.test(printed)) printed += (await once(remote.stdout, "data"))[0];
  const mcpServers = {
    local: { command: process.execPath, args: [EVERYTHING] },
    http: { url: `http://127.0.0.1:${/port (\d+)/.exec(printed)[1]}/mcp` },
  };
  writeFileSync(join(folder, "mcp.json"), JSON.stringify({ mcpServers }));
  studio = await startStudio({ MCP_CONFIG: join(folder, "mcp.json") });
  client = await studio.client();
});

afterAll(async () => {
  await studio?.stop();
  remote?.kill("SIGKILL");
  rmSync(folder, { recursive: true });
});

test.concurrent.each(["local", "http"])("the %s server's tool that requires a task gives its result", async (id) => {
  const item = await settled(await start(id, "simulate-research-query", { topic: "tides" }));
  expect(item).toMatchObject({ error: null, output: expect.stringContaining("tides") });
});

test.concurrent.each(["local", "http"])("the %s server's progress shows on the step", async (connectionId) => {
  const id = await start(connectionId, "trigger-long-running-operation", { duration: 25, steps: 100 });
  await eventually(async () => expect((await read(id)).step_results[0].progress).toMatchObject({ total: 100 }));
});

test.concurrent("a 2026 task's question is answered with the approval link", async () => {
  const steps = [gateStep("approve")];
  await call("COLLECTION_WORKFLOW_CREATE", { data: { id: "gated", title: "Gated", steps } });
  await call("COLLECTION_CONNECTION_CREATE", {
    data: { id: "self", title: "Self", url: `${studio.url}/mcp/workflows` },
  });
  const id = await start("self", "gated");
  const { waiting_for, error } = await settled(id);
  expect({ waiting_for, error }).toMatchObject({ error: null, waiting_for: [{ tool: { name: "gated" } }] });

  const link = waiting_for[0].approval_url;
  expect(await (await fetch(link, { headers: { accept: "text/html" } })).text()).toContain("<form");
  const headers = { "content-type": "application/json" };
  expect((await fetch(link, { method: "POST", headers, body: '{"approved":true}' })).status).toBe(200);
  expect(await settled(id)).toMatchObject({ status: "success", output: { payload: { approved: true } } });
});
