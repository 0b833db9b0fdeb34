import { expect, test } from "vitest";
import { codeStep } from "../../support/steps.ts";
import { call, crash, ended, eventually, save } from "../../support/worker.ts";

const steps = [
  codeStep("next", "(i.was ?? 0) + 1", { was: "@ctx.state.count" }),
  codeStep("post", "i.id", { id: "@item" }, { forEach: { ref: "@input.ids", onceBy: "@item" } }),
];
const fields = { state: { count: "@next" } };

const run = async (id, ids) => (await call("WORKFLOW_RUN", { id, input: { ids } })).item;
const memoryOf = (id, more) => call("WORKFLOW_MEMORY_GET", { id, ...more });
const reset = (id, more) => call("WORKFLOW_MEMORY_RESET", { id, ...more });

test("the next run sees what the last one left, until it is reset or the workflow is deleted", async () => {
  const id = await save(steps, fields);
  await run(id, [1, 2]);
  const second = await run(id, [2, 3]);
  expect(second.output).toEqual({ next: 2, post: [3] });
  expect(await memoryOf(id, { limit: 1 })).toMatchObject({
    state: { count: 2 },
    saved: { execution_id: second.id },
    steps: [{ step: "post", done: 3, claimed: 0 }],
    items: [{ key: "3", status: "done", execution_id: second.id }],
  });

  await expect(reset(id, { keys: [2] })).rejects.toThrow('"keys" needs "step"');
  expect(await reset(id, { step: "post", keys: [2, 9] })).toEqual({ state: 0, items: 1 });
  expect((await memoryOf(id, { key: 2 })).items).toEqual([]);
  expect(await reset(id, { only: "state" })).toEqual({ state: 1, items: 0 });
  expect((await run(id, [1, 2])).output).toEqual({ next: 1, post: [2] });

  await call("COLLECTION_WORKFLOW_DELETE", { id });
  await expect(memoryOf(id)).rejects.toThrow("There is no workflow");
  await save(steps, { id, ...fields });
  expect(await memoryOf(id)).toEqual({ state: {}, saved: null, steps: [], items: [] });
});

test("a claim lasts through a crash, and a cancel frees it", async () => {
  const id = await save([{ ...steps[1], action: { signalName: "go" }, input: undefined }]);
  const holder = await run(id, [1]);
  await crash();
  expect((await run(id, [1])).output).toEqual([]);
  await call("CANCEL_EXECUTION", { executionId: holder.id });
  await crash();
  await ended(holder.id);
  await eventually(async () => expect((await memoryOf(id)).steps).toEqual([]));
});
