import { expect, onTestFinished, test, vi } from "vitest";
import { codeStep, toolStep } from "../../support/steps.ts";
import { call, connectOutside, save } from "../../support/worker.ts";

const validate = (steps, more = {}) => call("WORKFLOW_VALIDATE", { workflow: { title: "T", steps, ...more } });
const places = (problems) => problems.map(({ path }) => path);

async function connect(options = {}) {
  const outside = await connectOutside(options);
  onTestFinished(() => call("COLLECTION_CONNECTION_DELETE", { id: outside.id }));
  return outside;
}

test("a stored workflow is described, with the schemas of its tools", async () => {
  await connect();
  const id = await save([toolStep("a", "typed", { count: "3" }), codeStep("b", "i", { n: "@a.received.count" })]);
  expect(await call("WORKFLOW_VALIDATE", { id })).toMatchObject({
    valid: true,
    warnings: [],
    levels: [["a"], ["b"]],
    edges: [["a", "b"]],
    schemas: { a: { input: { required: ["count"] }, output: { required: ["received"] } } },
  });
});

test("static and live problems come together, and no tool is called", async () => {
  const outside = await connect();
  const steps = [7, toolStep("a", "tpyed"), toolStep("b", "typed", { cuont: 1 }), codeStep("c", "i", { x: "@b.nope" })];
  const { valid, errors } = await validate(steps, { gateway_id: outside.id });
  expect(valid).toBe(false);
  expect(places(errors)).toEqual(["steps[0]", "steps[1].action.toolName", "steps[2].input.cuont", "steps[3].input.x"]);
  expect(errors[1].message).toContain('Did you mean "typed"?');
  expect(await outside.calls()).toEqual([]);
  expect(await call("WORKFLOW_VALIDATE", { workflow: [] })).toMatchObject({ valid: false, levels: [] });
});

test("a missing connection is a warning, and a tool that two offer is an error", async () => {
  const missing = await validate([toolStep("a", "echo")], { gateway_id: "nowhere" });
  expect([missing.valid, places(missing.warnings)]).toEqual([true, ["steps[0].action.toolName"]]);
  await Promise.all([connect(), connect()]);
  expect((await validate([toolStep("a", "echo")])).errors[0].message).toContain("Several connections");
});

test("the catalog ranks names first, gives the risk, and says when it is cut", async () => {
  const { id } = await connect();
  const found = await call("TOOL_CATALOG", { query: "HOLD read" });
  expect(found.tools.slice(0, 2)).toMatchObject([
    { name: "hold_read", connectionId: id, risk: "read-only" },
    { name: "hold", risk: "writes" },
  ]);
  expect(found.truncated).toBe(false);
  const cut = await call("TOOL_CATALOG", { connectionId: id, limit: 2 });
  expect([cut.tools.length, cut.truncated, cut.totalCount]).toEqual([2, true, cut.connections[0].tools]);
});

test("a silent connection hides no other", async () => {
  const [good, silent] = await Promise.all([connect(), connect()]);
  const realFetch = fetch;
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation((url, init) => {
    if (String(url) !== silent.mcpUrl) return realFetch(url, init);
    return new Promise((_, reject) => init?.signal?.addEventListener("abort", () => reject(init.signal?.reason)));
  });
  onTestFinished(() => spy.mockRestore());

  const [catalog, checked] = await Promise.all([call("TOOL_CATALOG"), validate([toolStep("a", "elsewhere")])]);
  expect(catalog.connections).toContainEqual({ id: good.id, ok: true, tools: catalog.tools.length });
  expect(catalog.connections).toContainEqual({
    id: silent.id,
    ok: false,
    tools: 0,
    error: expect.stringContaining("did not answer"),
  });
  expect([checked.valid, checked.warnings.length]).toEqual([true, 1]);
});

test("a child that is not saved is a warning, and findings leave a workflow valid", async () => {
  const child = (name, workflowId) => ({ name, action: { workflowId } });
  const drop = { name: "drop", action: { url: "https://example.com/1", method: "DELETE" } };
  const { valid, warnings, review } = await validate([child("a", await save([])), child("b", "unsaved"), drop]);
  expect([valid, places(warnings)]).toEqual([true, ["steps[1].action.workflowId"]]);
  expect(review).toMatchObject({ verdict: "needs_revision", summary: { destructive_steps: 1 } });
});
