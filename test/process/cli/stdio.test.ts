import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { build } from "../../../scripts/build.ts";
import { callTool } from "../../support/call-tool.ts";
import { scratchFolder } from "../../support/scratch-folder.ts";
import { codeStep, signalStep } from "../../support/steps.ts";
import { cleanEnv, MAIN, startStudio } from "../../support/studio-process.ts";

const double = { title: "Double", steps: [codeStep("double", "{ n: i.n * 2 }", { n: "@input.n" })] };

beforeAll(() => build());

async function connect(env, flags = [], mode = "legacy") {
  const client = new Client({ name: "test", version: "1.0.0" }, { versionNegotiation: { mode } });
  const args = [MAIN, "stdio", ...flags];
  const transport = new StdioClientTransport({ command: process.execPath, args, env, stderr: "ignore" });
  onTestFinished(() => client.close());
  await client.connect(transport);
  return Object.assign(client, { pid: transport.pid });
}

test("stdout holds only answers, and it exits when stdin closes", () => {
  const folder = scratchFolder({ "broken.json": { title: 1 } });
  const env = { ...cleanEnv, STATE_DIR: join(folder, ".state"), WORKFLOW_DIR: folder };
  const input = 'nonsense\r\n\n{"jsonrpc":"2.0","id":"a\u2028b","method":"ping"}';
  const { status, stdout, stderr } = spawnSync(process.execPath, [MAIN, "stdio"], { env, input, encoding: "utf8" });
  expect(status).toBe(0);
  expect(stdout.trim().split("\n").map(JSON.parse)).toMatchObject([{ error: { code: -32700 } }, { id: "a\u2028b" }]);
  expect(stderr).toMatch(/broken\.json:1:\d+: /);
});

test("two clients at once share one engine, and one takes over when it goes", async () => {
  const folder = scratchFolder({ "double.json": double });
  const env = { STATE_DIR: join(folder, ".state"), WORKFLOW_DIR: folder };
  const hostPid = () => JSON.parse(readFileSync(join(env.STATE_DIR, "server.json"), "utf8")).pid;
  const clients = await Promise.all([connect(env), connect(env)]);
  const [host, guest] = clients[0].pid === hostPid() ? clients : clients.reverse();
  const { item } = await callTool(guest, "WORKFLOW_RUN", { workflow: { steps: [signalStep("ask", "go")] } });
  expect((await callTool(host, "EXECUTION_WAIT", { executionId: item.id })).item.status).toBe("running");

  process.kill(host.pid, "SIGKILL");
  await vi.waitFor(() => expect(hostPid()).toBe(guest.pid), { timeout: 60_000 });
  await callTool(guest, "SEND_SIGNAL", { executionId: item.id, signalName: "go" });
  expect((await callTool(guest, "EXECUTION_WAIT", { executionId: item.id })).item.status).toBe("success");
});

test("--url bridges clients of both generations, with progress and cancellation", async () => {
  const studio = await startStudio({ AUTH_TOKEN: "token", WORKFLOW_DIR: scratchFolder({ "double.json": double }) });
  onTestFinished(() => studio.stop());
  await expect(connect({}, ["--url", studio.url])).rejects.toThrow("Set AUTH_TOKEN");

  const tools = await connect({ AUTH_TOKEN: "token" }, ["--url", `${studio.url}/mcp`, "--workflows"]);
  expect(await callTool(tools, "double", { n: 2 })).toEqual({ n: 4 });
  const agent = await connect({ AUTH_TOKEN: "token" }, ["--url", `${studio.url}/mcp/agent`, "--agent"]);
  expect((await callTool(agent, "run", { workflowId: "double", input: { n: 2 } })).output).toEqual({ n: 4 });

  for (const [mode, era] of Object.entries({ legacy: "legacy", auto: "modern" })) {
    const client = await connect({ AUTH_TOKEN: "token" }, ["--url", studio.url], mode);
    expect(client.getProtocolEra()).toBe(era);
    const failing = codeStep("fail", "i.no.such", {}, { config: { maxAttempts: 2, backoffMs: 60_000 } });
    const stop = new AbortController();
    const request = { name: "WORKFLOW_RUN", arguments: { workflow: { steps: [codeStep("one", "1"), failing] } } };
    const options = { signal: stop.signal, onprogress: () => stop.abort(new Error("Seen enough")) };
    await expect(client.callTool(request, options)).rejects.toThrow("Seen enough");
    expect((await callTool(client, "WORKFLOW_RUN", { id: "double", input: { n: 3 } })).item.output).toEqual({ n: 6 });
  }
});
