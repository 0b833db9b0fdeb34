import { describe, expect, test } from "vitest";
import { childStep, codeStep } from "../../support/steps.ts";
import { call, crash, ended, eventually, read, save, send, settled, unique } from "../../support/worker.ts";

const WAIT = [{ name: "wait", action: { signalName: "go" } }];
const launch = async (id, input = {}, more = {}) =>
  (await call("WORKFLOW_RUN", { id, input, waitMs: 0, ...more })).item;
const inTurn = async (workflowId, inputs) => {
  const ids = [];
  for (const input of inputs) ids.push((await launch(workflowId, input)).id);
  return ids;
};
const statuses = (ids) => Promise.all(ids.map(async (id) => (await read(id)).item.status));
const reach = (ids, expected) => eventually(async () => expect(await statuses(ids)).toEqual(expected));
const steer = (verb, executionId) => call(`${verb}_EXECUTION`, { executionId });

describe("concurrency", () => {
  test("queues each key in order through a crash, a cancel and a resume", async () => {
    const workflow = await save(WAIT, { concurrency: { limit: 1, key: "@input.k" } });
    const ids = await inTurn(workflow, [{ k: 7 }, { k: "7" }, { k: 7 }, { k: 8 }]);
    expect(await statuses(ids)).toEqual(["running", "enqueued", "enqueued", "running"]);
    expect((await read(ids[1])).item.enqueued_reason).toMatch(/concurrency limit with the key "7"/);
    await crash();
    await steer("CANCEL", ids[0]);
    await steer("RESUME", ids[0]);
    await reach(ids, ["enqueued", "running", "enqueued", "running"]);
    await send(ids[1], "go");
    await reach(ids, ["enqueued", "success", "running", "running"]);
    await send(ids[0], "go");
    await send(ids[2], "go");
    await reach(ids, ["success", "success", "success", "running"]);
  });

  test("gives a place back at a deadline, which does not count time in the queue", async () => {
    const [, second] = await inTurn(await save(WAIT, { concurrency: { limit: 1 }, timeoutMs: 200 }), [{}, {}]);
    const item = await ended(second);
    expect(item.error).toMatch(/deadline/);
    expect(item.deadline_at_epoch_ms - item.started_at_epoch_ms).toBe(200);
  });

  test("replaces the oldest, which names its successor", async () => {
    const ids = await inTurn(await save(WAIT, { concurrency: { limit: 2, overflow: "replace" } }), [{}, {}, {}]);
    await reach(ids, ["cancelled", "running", "running"]);
    expect((await read(ids[0])).item.error).toContain(`replaced by the later execution "${ids[2]}"`);
  });

  test("keeps a place until the catch has ended", async () => {
    const more = { concurrency: { limit: 1 }, catch: { action: { workflowId: await save(WAIT) } } };
    const ids = await inTurn(await save([codeStep("bad", "i.no.such")], more), [{}, {}]);
    await settled(ids[0]);
    expect(await statuses(ids)).toEqual(["error", "enqueued"]);
    await send(`${ids[0]}.1`, "go");
    await reach(ids, ["error", "error"]);
  });

  test("skips only a real overlap: not a dry run, a delayed start or the run after one that has ended", async () => {
    const workflow = await save(WAIT, { concurrency: { limit: 1, overflow: "skip" } });
    await call("COLLECTION_WORKFLOW_EXECUTION_CREATE", { workflow_id: workflow, start_at_epoch_ms: Date.now() + 1e6 });
    const first = await launch(workflow);
    expect(await launch(workflow)).toMatchObject({ status: "cancelled", error: expect.stringMatching(/skipped/) });
    expect((await ended((await launch(workflow, {}, { mocks: { wait: {} } })).id)).status).toBe("success");
    await send(first.id, "go");
    await settled(first.id);
    expect((await launch(workflow)).status).toBe("running");
  });

  test("counts an edited limit from the next start", async () => {
    const id = await save(WAIT, { concurrency: { limit: 1 } });
    const ids = await inTurn(id, [{}, {}]);
    await call("COLLECTION_WORKFLOW_UPDATE", { id, data: { concurrency: { limit: 2 } } });
    await reach([...ids, (await launch(id)).id], ["running", "running", "enqueued"]);
  });

  test("queues children, and refuses one whose ancestor holds the place", async () => {
    const limited = await save([codeStep("one", "1")], { concurrency: { limit: 1 } });
    const many = await save([childStep("each", limited, { forEach: { ref: "@input.list", concurrency: 12 } })]);
    expect((await ended((await launch(many, { list: Array(12).fill(0) })).id)).output).toEqual(Array(12).fill(1));

    const id = unique("outer");
    await save([childStep("down", await save([childStep("up", id)]))], { id, concurrency: { limit: 1 } });
    expect((await ended((await launch(id)).id)).error).toMatch(/ancestor holds one, so to wait would be a deadlock/);
  });

  test("refuses a key that reads a step, and a start without the key's value", async () => {
    await expect(save(WAIT, { concurrency: { limit: 1, key: "@wait.id" } })).rejects.toThrow(/concurrency\.key.*only/);
    const debounce = { ms: 1, key: "@input.k" };
    await expect(save(WAIT, { debounce, schedule: { cron: "0 0 1 1 *" } })).rejects.toThrow(
      /schedule\.input.*debounce/,
    );
    const workflow = await save(WAIT, { debounce });
    await expect(launch(workflow)).rejects.toThrow(/debounce\.key: "@input\.k" has no value/);
    await expect(launch(workflow, { k: null })).rejects.toThrow(/is null/);
  });
});

describe("debounce", () => {
  test("leaves the last of each key, and does not hold back a resume", async () => {
    const workflow = await save(WAIT, { debounce: { ms: 600_000, key: "@input.k" } });
    const ids = await inTurn(workflow, [{ k: 1 }, { k: 2 }, { k: 1 }, { k: 1 }]);
    await reach(ids, ["cancelled", "enqueued", "cancelled", "enqueued"]);
    expect((await read(ids[0])).item.error).toMatch(/within the debounce/);
    await steer("RESUME", ids[0]);
    await reach(ids, ["running", "enqueued", "cancelled", "enqueued"]);
  });

  test("does not replace an execution that has outlasted it and waits for a place", async () => {
    const workflow = await save(WAIT, { debounce: { ms: 20 }, concurrency: { limit: 1 } });
    const ids = [(await launch(workflow)).id];
    await reach(ids, ["running"]);
    for (const _ of [1, 2]) {
      const { id } = await launch(workflow);
      await eventually(async () => expect((await read(id)).item.enqueued_reason).toMatch(/place/));
      ids.push(id);
    }
    await send(ids[0], "go");
    await reach(ids, ["success", "running", "enqueued"]);
  });
});
