// Today's code on what a released version stored. If this fails, fix the code or add a migration, never the fixture.
import { env } from "cloudflare:workers";
import { expect, test, vi } from "vitest";
import migrations from "../../fixtures/format-1/migrations.txt?raw";
import recording from "../../fixtures/format-1/state.txt?raw";
import { loadState, restoreAlarm } from "../../fixtures/load-state.ts";
import { CONNECTION_TOKEN, ENCRYPTION_KEY, LARGE_LENGTH, TOOLS_URL, unpack } from "../../fixtures/stored-state.ts";
import { scriptModel } from "../../support/model.ts";
import { createOutside } from "../../support/outside/outside.ts";
import { call, ended, eventually, read, request, send, settled, stepResult } from "../../support/worker.ts";

const state = unpack(recording);
const { executions: ids, approvalUrl, apiKey } = state.held;

// Retention is off, or it would delete the recorded executions as they age.
Object.assign(env, { ENCRYPTION_KEY, RETENTION_DAYS: "0" });
await loadState(state, migrations.trim().split("\n").length);

/** Stands in for the recorded connection, and answers only to the token that was sealed. */
async function standIn() {
  const outside = await createOutside({ token: CONNECTION_TOKEN });
  vi.restoreAllMocks();
  const { fetch } = globalThis;
  vi.spyOn(globalThis, "fetch").mockImplementation((input, init) => {
    const asked = new Request(input, init);
    return fetch(new Request(asked.url.replace(TOOLS_URL, outside.mcpUrl), asked));
  });
  return outside;
}

const listed = async (id) => (await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { workflow_id: id })).items;

/** Follows the index, since asking the execution would wake it. */
async function endsOnItsAlarm(workflowId, objectName = ids[workflowId]) {
  await restoreAlarm(state, objectName);
  await eventually(async () => expect(await listed(workflowId)).toMatchObject([{ status: "success" }]));
  return (await listed(workflowId))[0].output;
}

test("a finished execution is listed and read, with its value in parts, and its key starts nothing new", async () => {
  expect(await listed("finished")).toMatchObject([{ id: ids.finished, status: "success", output: LARGE_LENGTH }]);
  expect((await read(ids.finished)).item).toMatchObject({ status: "success", output: LARGE_LENGTH });
  expect((await stepResult(ids.finished, "large")).output.blob === "~".repeat(LARGE_LENGTH)).toBe(true);
  const again = { id: "finished", input: { items: ["a", "b", "c"] }, idempotencyKey: "recorded" };
  expect((await call("WORKFLOW_RUN", again)).item.id).toBe(ids.finished);
});

test("a failed execution resumes, and keeps its good result", async () => {
  const outside = await standIn();
  for (const status of ["error", "success"]) {
    expect(await call("RESUME_EXECUTION", { executionId: ids.failed })).toMatchObject({ success: true });
    expect((await ended(ids.failed)).status).toBe(status);
  }
  expect((await outside.calls()).map((made) => [made.name, made.arguments.n])).toEqual(Array(2).fill(["flaky", 1]));
});

test("a link that was sent answers its gate, and the step before it can still be undone", async () => {
  const outside = await standIn();
  expect((await request(approvalUrl, { method: "POST", body: '{"approved":true}' })).status).toBe(200);
  expect((await ended(ids.gate)).output).toEqual({ n: 2, approved: true });
  await call("ROLLBACK_EXECUTION", { executionId: ids.gate });
  expect((await settled(ids.gate)).rollback).toMatchObject({ done: true, undone: ["order"] });
  expect(await outside.calls()).toMatchObject([{ arguments: { undo: 2 } }]);
});

test("an early signal is still kept", async () => {
  await send(ids.early, "go");
  expect((await ended(ids.early)).output).toBe("kept");
});

test("a retry is made, as the second attempt of two", async () => {
  const outside = await standIn();
  await restoreAlarm(state, ids.retry);
  await eventually(async () => expect(await listed("retry")).toMatchObject([{ status: "error" }]));
  // The stand-in knows nothing of the first attempt, and so fails this one too.
  expect(await outside.calls()).toHaveLength(1);
  expect(await stepResult(ids.retry, "again")).toMatchObject({ attempts: 2 });
});

test("a forEach goes on from the item that was cut off", async () => {
  const outside = await standIn();
  for (const key of ["b", "c"]) await outside.release(key);
  expect(await endsOnItsAlarm("forEach")).toEqual([{ value: "a" }, { value: "b" }, { value: "c" }]);
  const calls = await outside.calls();
  expect(calls.map((made) => made.arguments.key)).toEqual(["b", "c"]);
  expect(calls[0].meta["mcp-studio/idempotencyKey"]).toBe(state.keyOfOpenCall);
});

test("a parent hears from its waiting child", async () => {
  const [question] = (await settled(ids.parent)).waiting_for;
  await send(question.executionId, "answer", "from the child");
  expect((await ended(ids.parent)).output).toBe("from the child");
});

test("a conversation goes on with all that was said", async () => {
  const outside = await standIn();
  const model = await scriptModel(["Done."]);
  expect(await endsOnItsAlarm("model")).toMatchObject({ text: "Done.", toolCalls: [{ name: "echo" }] });
  const [{ messages }] = await model.requests();
  expect(messages.at(-1)).toMatchObject({ role: "tool", content: expect.stringContaining("remembered") });
  expect(await outside.calls()).toEqual([]);
});

test("a schedule makes up for its missed tick", async () => {
  expect(await endsOnItsAlarm("scheduled", "scheduled")).toBe("the schedule");
});

test("an API key still opens a closed server, in its role", async () => {
  const options = { headers: { authorization: `Bearer ${apiKey}` }, settings: { AUTH_TOKEN: "another" } };
  expect(await call("WHOAMI", {}, options)).toMatchObject({ name: "Reader", role: "viewer" });
});

test("a stored workflow can be edited, and its old version restored and run", async () => {
  await call("COLLECTION_WORKFLOW_UPDATE", { id: "child", data: { steps: [] } });
  await call("WORKFLOW_RESTORE", { id: "child", version: 1 });
  expect((await call("WORKFLOW_RUN", { id: "child" })).item.waiting_for).toMatchObject([{ step: "ask" }]);
});
