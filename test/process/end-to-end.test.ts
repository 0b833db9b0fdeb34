import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { callTool } from "../support/call-tool.ts";
import { createOutside } from "../support/outside/outside.ts";
import { codeStep, signalStep, toolStep } from "../support/steps.ts";
import { type StudioProcess, startStudio } from "../support/studio-process.ts";

const TOKEN = "a token for this test";
let studio: StudioProcess;
let call: (name: string, args: object) => ReturnType<typeof callTool>;

beforeAll(async () => {
  studio = await startStudio({ AUTH_TOKEN: TOKEN });
  const client = await studio.client();
  call = (name, args) => callTool(client, name, args);
});
afterAll(() => studio.stop());

async function restart() {
  await studio.kill();
  await studio.start();
}

/** The protocol's reference server, on loopback. */
async function startEverything() {
  const script = "node_modules/@modelcontextprotocol/server-everything/dist/index.js";
  const server = spawn(process.execPath, ["--import=./test/support/loopback-only.js", script, "streamableHttp"], {
    env: { PORT: "0" },
  });
  onTestFinished(() => void server.kill("SIGKILL"));
  let printed = "";
  while (!/port \d+\n/.test(printed)) printed += (await once(server.stdout, "data"))[0];
  return `http://127.0.0.1:${/port (\d+)/.exec(printed)[1]}/mcp`;
}

test("a workflow calls a real server, is killed while it waits, and ends once the webhook approves", async () => {
  await call("COLLECTION_CONNECTION_CREATE", {
    data: { id: "everything", title: "Everything", url: await startEverything() },
  });
  const steps = [
    toolStep("weather", "get-structured-content", { location: "@input.city" }),
    toolStep("sum", "get-sum", { a: "2", b: 3 }),
    signalStep("ask", "approval", { dependsOn: ["weather", "sum"] }),
    toolStep("say", "echo", { message: "@ask.payload.by saw: @sum" }),
    codeStep("result", "[i.said, typeof i.degrees]", { said: "@say", degrees: "@weather.temperature" }),
  ];
  await call("COLLECTION_WORKFLOW_CREATE", { data: { id: "w", title: "W", gateway_id: "everything", steps } });
  const { item } = await call("WORKFLOW_RUN", { id: "w", input: { city: "Chicago" } });
  expect(item.waiting_for).toMatchObject([{ step: "ask" }]);

  await restart();
  const headers = { authorization: `Bearer ${TOKEN}`, "content-type": "application/json" };
  const url = `${studio.url}/api/executions/${item.id}/signals/approval`;
  expect((await fetch(url, { method: "POST", headers, body: '{"by":"finance"}' })).status).toBe(200);

  const { output } = (await call("EXECUTION_WAIT", { executionId: item.id })).item;
  expect(output).toEqual(["Echo: finance saw: The sum of 2 and 3 is 5.", "number"]);
  expect(studio.log).not.toContain(TOKEN);
});

test("after SIGKILL an execution goes on unasked, and retries a cut-off call under the same key", async () => {
  const outside = await createOutside();
  await call("COLLECTION_CONNECTION_CREATE", { data: { id: "outside", title: "Outside", url: outside.mcpUrl } });
  const steps = [
    toolStep("before", "count"),
    toolStep("cut", "hold", { key: "k" }, { dependsOn: ["before"], config: { maxAttempts: 2, backoffMs: 1 } }),
    toolStep("after", "echo", { n: "@before.n" }, { dependsOn: ["cut"] }),
  ];
  await call("WORKFLOW_RUN", { workflow: { gateway_id: "outside", steps }, waitMs: 0 });
  const called = (name) => vi.waitFor(async () => expect(await outside.calls(name)).toHaveLength(1), 60_000);
  await called("hold");

  await restart();
  await outside.release("k");
  await called("echo");
  const calls = await outside.calls();
  expect(calls.map(({ name }) => name)).toEqual(["count", "hold", "hold", "echo"]);
  expect(calls[2].meta["mcp-studio/idempotencyKey"]).toBe(calls[1].meta["mcp-studio/idempotencyKey"]);
});

test("a connection's rate and its queue outlast SIGKILL", async () => {
  const outside = await createOutside();
  const limit = (calls) => ({ rate: { calls, perMs: 3_600_000 } });
  await call("COLLECTION_CONNECTION_CREATE", {
    data: { id: "paced", title: "Paced", url: outside.mcpUrl, ...limit(1) },
  });
  const run = async (n, waitMs) => {
    const workflow = { gateway_id: "paced", steps: [toolStep("a", "echo", { n })] };
    return (await call("WORKFLOW_RUN", { workflow, waitMs })).item.id;
  };
  const queued = (id) =>
    vi.waitFor(async () => {
      expect((await call("COLLECTION_WORKFLOW_EXECUTION_GET", { id })).step_results[0].queued_for).toBe("paced");
    }, 60_000);
  await run(1, 60_000);
  const second = await run(2, 0);
  await queued(second);

  await restart();
  await queued(await run(3, 0));
  await call("COLLECTION_CONNECTION_UPDATE", { id: "paced", data: limit(2) });
  expect((await call("EXECUTION_WAIT", { executionId: second })).item.status).toBe("success");
  expect((await outside.calls()).map((made) => made.arguments.n)).toEqual([1, 2]);
});
