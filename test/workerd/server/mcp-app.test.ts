import { describe, expect, test } from "vitest";
import { childStep, codeStep, gateStep, signalStep } from "../../support/steps.ts";
import { call, ended, read, request, rpc, save, send, settled, start, unique } from "../../support/worker.ts";

const capabilities = { extensions: { "io.modelcontextprotocol/ui": { mimeTypes: ["text/html;profile=mcp-app"] } } };
const _meta = { "io.modelcontextprotocol/clientCapabilities": capabilities };
const RUN = "mcp-studio/run";

async function holderOf(role) {
  const { item } = await call("COLLECTION_API_KEY_CREATE", { data: { title: unique(role), role } });
  return { authorization: `Bearer ${item.key}` };
}

describe.each([
  ["/mcp/workflows", (id) => ({ name: id, arguments: {} }), "EXECUTION_WAIT"],
  ["/mcp/agent", (id) => ({ name: "run", arguments: { workflowId: id } }), "wait"],
])("the app on %s", (path, runOf, waitTool) => {
  const app = (args, headers = {}) => call("EXECUTION_APP", args, { path, headers });

  async function gated(steps = [gateStep("gate")], headers = {}) {
    const id = await save(steps, { id: unique("gated") });
    const result = await rpc("tools/call", { ...runOf(id), _meta }, { path, headers });
    const reference = result._meta[RUN];
    const [{ executionId, step, waitId }] = (await settled(reference.executionId)).waiting_for;
    return { result, reference, answer: { executionId, step, waitId, payload: { approved: true } } };
  }

  test("only a client that declares apps is told of the app", async () => {
    const id = await save([codeStep("one", "{ n: 1 }")], { id: unique("a") });
    expect(JSON.stringify(await rpc("tools/list", {}, { path }))).not.toMatch(/EXECUTION_APP|ui:\/\//);
    expect((await rpc("tools/call", runOf(id), { path }))._meta?.[RUN]).toBeUndefined();

    const params = { protocolVersion: "2025-11-25", capabilities, clientInfo: { name: "host", version: "1" } };
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "initialize", params });
    const session = (await request(path, { method: "POST", body })).headers.get("mcp-session-id");
    const { tools } = await rpc("tools/list", {}, { path, headers: { "mcp-session-id": session } });
    expect(tools).toEqual((await rpc("tools/list", { _meta }, { path })).tools);
    expect(tools.find(({ name }) => name === "EXECUTION_APP")._meta.ui.visibility).toEqual(["app"]);
    expect(tools.find(({ name }) => name === runOf(id).name)._meta.ui.resourceUri).toMatch(/^ui:/);
    if (path !== "/mcp/agent") return;
    expect(tools.length).toBeLessThanOrEqual(10);
    expect(JSON.stringify(tools).length).toBeLessThan(10_000);
  });

  test("a model that can call the app's tool still cannot answer a gate", async () => {
    const { result, reference, answer } = await gated();
    const { executionId, proof } = reference;
    const view = await app({ executionId });
    const readable = JSON.stringify([result.content, result.structuredContent, view]);
    expect(readable).not.toContain(proof);
    expect(readable + JSON.stringify(result)).not.toContain("/approve/");

    const other = await gated();
    for (const wrong of [undefined, "", other.reference.proof]) {
      await expect(app({ executionId, answer, proof: wrong })).rejects.toThrow("Only a person");
    }
    await expect(app({ ...other.reference, answer })).rejects.toThrow("is not waiting");
    await expect(app({ ...reference, answer }, await holderOf("admin"))).rejects.toThrow("Only a person");
    expect((await settled(executionId)).waiting_for).toHaveLength(1);
  });

  test("an approver gets the app by waiting for a run", async () => {
    const headers = await holderOf("approver");
    const { tools } = await rpc("tools/list", { _meta }, { path, headers });
    expect(tools.find(({ name }) => name === waitTool)._meta.ui.resourceUri).toMatch(/^ui:/);
    const { answer } = await gated();
    const { executionId } = answer;
    const result = await rpc("tools/call", { name: waitTool, arguments: { executionId }, _meta }, { path, headers });
    await app({ ...result._meta[RUN], answer }, headers);
    expect((await ended(executionId)).status).toBe("success");
  });

  test("a runner gets no proof", async () => {
    const runner = await holderOf("runner");
    const { reference } = await gated(undefined, runner);
    expect(reference.proof).toBeUndefined();
    expect((await app(reference, runner)).answerable).toEqual([]);
  });

  test("the proof answers a child's gate once, and the audit log has it", async () => {
    const { reference, answer } = await gated([childStep("child", await save([gateStep("gate")]))]);
    await expect(app({ ...reference, answer: { ...answer, payload: {} } })).rejects.toThrow("approved");
    await app({ ...reference, answer });
    expect((await ended(reference.executionId)).status).toBe("success");
    expect((await read(answer.executionId)).events).toContainEqual(
      expect.objectContaining({ by: "admin", approved: true }),
    );
    await expect(app({ ...reference, answer })).rejects.toThrow("is not waiting");
  });
});

const view = (args) => call("EXECUTION_APP", args, { path: "/mcp/workflows" });

test("a call with the revision that the app has seen waits for the next", async () => {
  const executionId = await start([signalStep("first", "go"), signalStep("second", "on")]);
  await settled(executionId);
  const { revision } = await view({ executionId });
  const next = view({ executionId, seen: revision });
  await view({ executionId });
  await send(executionId, "go");
  expect((await next).item.waiting_for.map(({ step }) => step)).toEqual(["second"]);
});

test("the view of a large run is bounded, and keeps what failed", async () => {
  const items = Array.from({ length: 250 }, (_, index) => index);
  const each = codeStep(
    "each",
    'i.n === 240 ? i.no.such : "x".repeat(2000)',
    { n: "@item" },
    { forEach: { ref: "@input" } },
  );
  const executionId = await start([each], { input: items });
  await ended(executionId);
  const { steps, stepsLeftOut, item } = await view({ executionId });
  expect([steps.length, stepsLeftOut, item.output.omitted]).toEqual([200, 51, true]);
  expect(steps).toContainEqual(expect.objectContaining({ step_id: "each[240]", status: "error" }));
});
