import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { beforeEach, describe, expect, test } from "vitest";
import { createOutside } from "../../support/outside/outside.ts";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";
import { call, connectOutside, ended, eventually, objectOf, read, run, save, unique } from "../../support/worker.ts";

const base64url = (value) => btoa(JSON.stringify(value)).replace(/=+$/, "").replaceAll("+", "-").replaceAll("/", "_");

/** An outside world that stands for Mesh, and makes its tokens. */
async function createMesh(options = {}) {
  const outside = await createOutside(options);
  const url = outside.mcpUrl.replace(/\/mcp$/, "");
  const token = (seconds = 300) => {
    const claims = { sub: "user_1", exp: Math.floor(Date.now() / 1000) + seconds, metadata: { meshUrl: url } };
    return `${base64url({ alg: "HS256", typ: "JWT" })}.${base64url(claims)}.signature`;
  };
  const seen = async () => (await outside.calls()).map(({ path, headers }) => [path, headers.authorization]);
  return { url, token, seen };
}

const through = (token) => ({ headers: { "x-mesh-token": token } });
const runThrough = async (token, steps) =>
  (await call("WORKFLOW_RUN", { workflow: { virtual_mcp_id: "vir_1", steps } }, through(token))).item;
const WAIT_THEN_CALL = [signalStep("ask", "go"), toolStep("a", "count", {}, { dependsOn: ["ask"] })];

beforeEach(() => env.DB.exec("DELETE FROM settings; DELETE FROM connections"));

describe("a Mesh key", () => {
  test("comes from the settings form, is stored encrypted, and reaches gateways and connections", async () => {
    const mesh = await createMesh();
    const form = { state: { MESH_API_KEY: "long-lived-key" }, scopes: ["*"] };
    expect(await call("ON_MCP_CONFIGURATION", form, through(mesh.token()))).toEqual({
      success: true,
      configured: true,
    });
    expect(JSON.stringify(await env.DB.prepare("SELECT * FROM settings").all())).not.toContain("long-lived");

    const direct = { name: "b", dependsOn: ["a"], action: { toolName: "count", connectionId: "conn_9" } };
    await run([toolStep("a", "count"), direct], { gateway_id: "vir/1" });
    expect(await mesh.seen()).toEqual([
      ["/mcp/gateway/vir%2F1", "Bearer long-lived-key"],
      ["/mcp/conn_9", "Bearer long-lived-key"],
    ]);
  });

  test("goes to no other host, whatever a token claims or a later form says", async () => {
    const [mesh, other] = [await createMesh(), await createMesh()];
    await call("ON_MCP_CONFIGURATION", { meshUrl: mesh.url, meshToken: "long-lived-key" });
    await runThrough(other.token(), [toolStep("a", "count")]);
    expect(await mesh.seen()).toHaveLength(1);
    expect((await call("ON_MCP_CONFIGURATION", { meshUrl: "https://other.example" })).configured).toBe(false);
    expect(await other.seen()).toEqual([]);
  });

  test("survives a form without it, and is removed by an empty one", async () => {
    await call("ON_MCP_CONFIGURATION", { meshUrl: "https://mesh.example", meshToken: "long-lived-key" });
    expect((await call("ON_MCP_CONFIGURATION", { state: {} })).configured).toBe(true);
    expect((await call("ON_MCP_CONFIGURATION", { state: { MESH_API_KEY: "" } })).configured).toBe(false);
  });
});

describe("with no key", () => {
  test("each call on an execution renews its token, which is never stored in the clear", async () => {
    const mesh = await createMesh();
    const fresh = mesh.token();
    const { id, created_by } = await runThrough(mesh.token(-1), WAIT_THEN_CALL);
    await call("SEND_SIGNAL", { executionId: id, signalName: "go" }, through(fresh));
    expect([(await ended(id)).output, created_by]).toEqual([{ n: 1 }, "user_1"]);
    expect(await mesh.seen()).toEqual([["/mcp/gateway/vir_1", `Bearer ${fresh}`]]);
    const rows = await runInDurableObject(objectOf(id), (_, { storage }) =>
      storage.sql.exec("SELECT * FROM journal").toArray(),
    );
    expect(JSON.stringify(rows)).not.toContain(fresh.split(".")[1]);
  });

  const YEAR = 365 * 86_400;
  test.each([
    ["a far expiry displaces no good one", [300, YEAR], 0],
    ["no expiry displaces no good one", [10, "opaque"], 0],
    ["a far expiry blocks no later good one", [YEAR, 300], 1],
    ["the latest expiry that is believed blocks no later good one", [355, 300], 1],
    ["no expiry is better than an expired one", [-1, "opaque", -1], 1],
    ["less time left displaces no fresh one", [300, 10], 0],
  ])("a token with %s", async (_, lifetimes, used) => {
    const mesh = await createMesh();
    const tokens = lifetimes.map((seconds) => (seconds === "opaque" ? seconds : mesh.token(seconds)));
    const { id } = await runThrough(tokens[0], WAIT_THEN_CALL);
    for (const token of tokens.slice(1)) await call("EXECUTION_WAIT", { executionId: id }, through(token));
    await call("SEND_SIGNAL", { executionId: id, signalName: "go" });
    await ended(id);
    expect(await mesh.seen()).toEqual([["/mcp/gateway/vir_1", `Bearer ${tokens[used]}`]]);
  });

  test("an expired token fails the step, saying how to fix it, and the fix works", async () => {
    const mesh = await createMesh();
    const { id, error } = await runThrough(mesh.token(-1), [toolStep("a", "count")]);
    expect(error).toMatch(/expired.*MESH_API_KEY.*resume/);
    await call("ON_MCP_CONFIGURATION", { meshUrl: mesh.url, meshToken: "long-lived-key" });
    await call("RESUME_EXECUTION", { executionId: id });
    expect((await ended(id)).output).toEqual({ n: 1 });
  });
});

describe("a step that names no server", () => {
  test("goes to the one connection that offers its tool, past a dead one", async () => {
    const outside = await connectOutside();
    await call("COLLECTION_CONNECTION_CREATE", {
      data: { id: "dead", title: "Dead", url: new URL("/no/mcp", outside.mcpUrl).href },
    });
    expect((await run([toolStep("a", "count")])).output).toEqual({ n: 1 });
    expect((await run([toolStep("a", "cuont")])).error).toMatch(/No answer from: dead\. Did you mean "count"/);
  });

  test("fails, naming them, when several do", async () => {
    const ids = [(await connectOutside()).id, (await connectOutside()).id].sort();
    expect((await run([toolStep("a", "count")])).error).toContain(
      `Several connections offer "count": ${ids.join(", ")}.`,
    );
  });
});

describe("a dry run", () => {
  test("yields its mocks, makes read-only calls, and fails any other", async () => {
    const outside = await connectOutside();
    await outside.release("k");
    const steps = [
      signalStep("ask", "go"),
      toolStep("read", "hold_read", { key: "k", value: "@ask.payload" }),
      toolStep("write", "destroy", { id: "@read.value" }, { config: { maxAttempts: 3 } }),
    ];
    const { error, dry_run } = await run(steps, { gateway_id: outside.id, mocks: { ask: { payload: 5 } } });
    expect([error, dry_run]).toEqual([expect.stringContaining('Add "write" to mocks'), true]);
    expect(await outside.calls()).toMatchObject([{ name: "hold_read", arguments: { value: 5 } }]);
  });

  test("is refused if a mock names no step", async () => {
    await expect(run([codeStep("order", "1")], { mocks: { ordre: 1 } })).rejects.toThrow('Did you mean "order"?');
  });
});

describe("Mesh's shapes", () => {
  test.each([
    ["a list", (steps) => steps],
    ["a JSON string", (steps) => JSON.stringify(steps)],
    ["phases", (steps) => ({ phases: [steps] })],
  ])("an execution takes its steps as %s", async (_, shape) => {
    const steps = shape([codeStep("each one", "i.n.toFixed()", { n: "@item" }, { forEach: { ref: "@input.all" } })]);
    const { id } = await call("COLLECTION_WORKFLOW_EXECUTION_CREATE", {
      steps,
      input: { all: [1, "x"] },
      timeout_ms: 30_000,
    });
    await ended(id);
    const { item, step_results } = await read(id);
    expect(item).toMatchObject({
      output: ["1", null],
      timeout_ms: 30_000,
      completed_steps: { error: ["each_one[1]"] },
    });
    expect(step_results.map(({ step_id }) => step_id)).toEqual(["each_one", "each_one[0]", "each_one[1]"]);
  });

  test("a delayed execution is enqueued, and listed under its workflow", async () => {
    const workflow = await save([codeStep("a", "1")]);
    const args = { workflow_collection_id: workflow, start_at_epoch_ms: Date.now() + 3_600_000 };
    const { id } = await call("COLLECTION_WORKFLOW_EXECUTION_CREATE", args);
    const where = { field: ["workflow"], operator: "eq", value: workflow };
    await eventually(async () => {
      const { items } = await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { where });
      expect(items).toMatchObject([{ id, status: "enqueued", started_at_epoch_ms: null }]);
    });
  });

  test.each([
    ["ASSISTANT", { system_prompt: "", virtual_mcp_id: "", model: { id: "" } }, { virtual_mcp_id: "vir_2" }],
    ["PROMPT", { messages: [] }, { messages: [{ role: "user", content: { type: "text", text: "Hi" } }] }],
  ])("%s is created bare, saved whole, and deleted", async (noun, defaults, change) => {
    const id = unique("conn");
    const { item } = await call(`COLLECTION_${noun}_CREATE`, {
      data: { id, title: "New", description: null, created_at: "x" },
    });
    expect(item).toMatchObject({ id, ...defaults });
    expect((await call(`COLLECTION_${noun}_UPDATE`, { id, data: { ...item, ...change } })).item).toMatchObject(change);
    expect((await call(`COLLECTION_${noun}_DELETE`, { id })).item.id).toBe(id);
    expect(await call(`COLLECTION_${noun}_GET`, { id })).toEqual({ item: null });
  });
});
