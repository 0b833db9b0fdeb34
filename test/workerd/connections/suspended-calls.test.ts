import { describe, expect, test } from "vitest";
import { createOutside } from "../../support/outside/outside.ts";
import { childStep } from "../../support/steps.ts";
import {
  call,
  crash,
  ended,
  eventually,
  objectOf,
  read,
  run,
  save,
  send,
  settled,
  start,
  stepResult,
  unique,
} from "../../support/worker.ts";

const SCHEMA = { type: "object", properties: { seats: { type: "integer" } }, required: ["seats"] };
const FORM = { method: "elicitation/create", params: { message: "How many?", requestedSchema: SCHEMA } };
const PAGE = { method: "elicitation/create", params: { mode: "url", message: "Pay", url: "https://shop.test/pay" } };
const DONE = { content: [], structuredContent: { done: true } };
const WORKING = {
  result: { taskId: "t1", status: "working", statusMessage: "Digging", pollInterval: 1, pollIntervalMs: 1 },
};

/** `play` makes a step whose server gives these replies. */
async function setUp(era) {
  const outside = await createOutside({ era });
  const connectionId = unique("tasks");
  const url = outside.mcpUrl.replace(/mcp$/, "tasks");
  await call("COLLECTION_CONNECTION_CREATE", { data: { id: connectionId, title: "Tasks", url } });
  const play = (replies, more = {}) => ({
    name: "a",
    action: { toolName: "play", connectionId },
    input: { replies },
    ...more,
  });
  const saw = (method) => eventually(async () => expect(await outside.calls(method)).not.toEqual([]));
  return { outside, play, saw };
}

const asks = (inputRequests) => ({ result: { resultType: "input_required", inputRequests, requestState: "s" } });

describe.each(["2025", "2026"])("a task of a %s server", (era) => {
  const modern = era === "2026";
  const task = { taskId: "t1", status: "working" };
  const created = { result: modern ? { resultType: "task", ...task } : { task } };
  const completed = [{ result: { status: "completed", result: DONE } }, { result: DONE }];

  test("is polled to its result in one attempt, through a failed poll", async () => {
    const { outside, play } = await setUp(era);
    const item = await run([play([created, WORKING, { status: 503 }, ...completed])]);
    expect(item).toMatchObject({ status: "success", output: { done: true } });
    expect((await stepResult(item.id, "a")).attempts).toBe(1);
    const [started, poll] = await outside.calls();
    expect(started.arguments.task).toEqual(modern ? undefined : {});
    expect(poll.headers).toMatchObject(modern ? { "mcp-name": "t1" } : { "mcp-session-id": "s1" });
  });

  test("outlives a crash, shows its message, and is cancelled with its execution", async () => {
    const { outside, play, saw } = await setUp(era);
    const id = await start([play([created, WORKING])]);
    await saw("tasks/get");
    await crash();
    await eventually(async () =>
      expect(await stepResult(id, "a")).toMatchObject({ status: "running", progress: { message: "Digging" } }),
    );
    await call("ROLLBACK_EXECUTION", { executionId: id });
    await saw("tasks/cancel");
    expect(await outside.calls("tools/call")).toHaveLength(1);
    expect((await settled(id)).rollback.uncertain).toEqual(["a"]);
  });

  test("is not polled while another execution has paused its connection", async () => {
    const { outside, play, saw } = await setUp(era);
    const step = play([created, { ...WORKING, hold: "k" }, { status: 429, retryAfter: "3600" }]);
    const id = await start([step]);
    await saw("tasks/get");
    expect((await run([step])).error).toContain("HTTP 429");
    await crash();
    await outside.release("k");
    await eventually(async () => expect((await stepResult(id, "a")).queued_because).toContain("calls pause until"));
    expect(await outside.calls("tasks/get")).toHaveLength(1);
    await call("CANCEL_EXECUTION", { executionId: id });
  });

  test("is cancelled at config.timeoutMs", async () => {
    const { play, saw } = await setUp(era);
    const item = await run([play([created, WORKING], { config: { timeoutMs: 1500 } })]);
    expect(item.error).toContain("task timed out after 1500 ms. To allow more, raise config.timeoutMs");
    await saw("tasks/cancel");
  });

  test("that the server has lost fails with an unknown outcome", async () => {
    const { play } = await setUp(era);
    const item = await run([play([created, { error: { code: -32602, message: "No such task" } }])]);
    expect(item.error).toMatch(/no longer knows the tool's task, so its outcome is unknown.*No such task/);
  });

  test("asks a question, and is given the answer", async () => {
    const { outside, play } = await setUp(era);
    const asking = { result: { status: "input_required", inputRequests: { q: FORM } } };
    const between = modern ? { result: {} } : { first: [{ id: 7, ...FORM }], hold: "never" };
    const { id, waiting_for } = await run([play([created, asking, between, ...completed])]);
    expect(waiting_for).toMatchObject([{ message: "How many?", tool: { name: "play" } }]);
    await send(id, "tool:answer", { seats: 2 });
    expect((await ended(id)).output).toEqual({ done: true });
    const answer = { action: "accept", content: { seats: 2 } };
    const [given] = await outside.calls(modern ? "tasks/update" : "response");
    expect(given.arguments).toMatchObject(modern ? { inputResponses: { q: answer } } : answer);
  });
});

test("a call's questions are put one by one, show in a parent, and outlive a crash", async () => {
  const { outside, play } = await setUp("2026");
  const child = await save([play([asks({ form: FORM, page: PAGE }), { result: DONE }])]);
  const { id, waiting_for } = await run([childStep("child", child)]);
  const [{ executionId, waitId }] = waiting_for;
  expect(waiting_for).toMatchObject([{ kind: "signal", signalName: "tool:answer", outputSchema: SCHEMA }]);
  await crash();

  expect(await send(executionId, "tool:answer", { seats: "many" })).toMatchObject({
    message: expect.stringContaining("seats"),
  });
  const asApprover = { type: "signal", name: "tool:answer", payload: { seats: 1 }, by: "approver", onlyFor: "gates" };
  expect(await objectOf(executionId).send(asApprover)).toMatchObject({ fault: "forbidden" });
  await send(executionId, "tool:answer", { seats: "2" }, { waitId, fromForm: true });
  await eventually(async () => expect((await settled(id)).waiting_for[0].tool.url).toBe("https://shop.test/pay"));
  expect(await send(executionId, "tool:answer", {}, { waitId })).toMatchObject({ success: false });
  await send(executionId, "tool:decline");

  expect((await ended(id)).output).toEqual({ done: true });
  const [, again, ...more] = await outside.calls("tools/call");
  expect([again.arguments, more]).toMatchObject([
    {
      requestState: "s",
      inputResponses: { form: { action: "accept", content: { seats: 2 } }, page: { action: "decline" } },
    },
    [],
  ]);
  expect((await read(executionId)).events.filter(({ type }) => type === "signalled")).toHaveLength(2);
});

const SAMPLING = {
  method: "sampling/createMessage",
  params: { messages: [{ content: { type: "text", text: "A poem" } }] },
};
const REFUSED = { error: { code: -32603, message: "Not supported" } };

test.each([
  ["2026", asks({ q: SAMPLING }), /sampling.*A poem/],
  ["2026", asks({ q: { method: "roots/list" } }), /roots/],
  ["2026", asks({ q: { ...PAGE, params: { ...PAGE.params, url: "javascript:1" } } }), /no web page/],
  ["2025", { first: [{ id: "q", ...FORM }], ...REFUSED }, /Not supported.*asked its user: "How many\?"/],
  ["2025", { first: [{ id: "q", ...SAMPLING }], result: { isError: true, content: [] } }, /sampling.*A poem/],
])("what a %s tool wants and cannot be given is in the error", async (era, reply, wanted) => {
  const { play } = await setUp(era);
  expect((await run([play([reply])])).error).toMatch(wanted);
});

test.each(["2025", "2026"])("a %s tool's progress shows while its call is under way", async (era) => {
  const { outside, play } = await setUp(era);
  const progress = { progress: 1, total: 4, message: "Reading" };
  const first = [{ method: "notifications/progress", params: progress }];
  const id = await start([play([{ first, hold: "go", result: DONE }])]);
  await eventually(async () => expect((await read(id)).step_results[0].progress).toEqual(progress));
  await outside.release("go");
  await ended(id);
  expect((await read(id)).step_results[0].progress).toBeUndefined();
});
