import { describe, expect, test, vi } from "vitest";
import { phaseOf } from "../../../src/engine/children/parent.ts";
import { withBody } from "../../../src/engine/memory/messages.ts";
import { formatProblem, validateWorkflow } from "../../../src/language/index.ts";
import { LIMITS } from "../../../src/language/limits.ts";
import { receive, reset, view } from "../../../src/owners/memory/rules.ts";
import { Rig } from "../../support/engine/rig.ts";
import { block, subtask, tool, wait } from "../../support/engine/steps.ts";
import { SortedStore } from "../../support/sorted-store.ts";

/** The runs of one stored workflow, and its memory. */
function workflow(definition) {
  const store = new SortedStore();
  const sent = [];
  let runs = 0;
  /** Delivers every message twice. */
  const deliver = (rig) => {
    for (const message of rig.state.outbox.values()) {
      const { number } = message;
      const request = withBody(rig.state, message.request, number);
      sent.push({ executionId: rig.execution.id, createdAt: 0, number, request });
      receive(store, sent.at(-1), 0);
      rig.send({ type: "delivered", message, reply: receive(store, sent.at(-1), 0) });
    }
    return rig;
  };
  /** Each call answers with its input, unless it has one of the `failing` values. */
  const finish = (rig, ...failing) => {
    while (deliver(rig).jobs.length > 0) {
      const [id] = rig.jobs;
      const { input } = rig.underWay.get(id) ?? rig.begin(id);
      rig.finish(id, failing.includes(input.v) ? { error: "Down.", rejected: true } : { value: input.v ?? null });
    }
    return rig;
  };
  const create = (input, more) => new Rig(definition, { input, id: `run${++runs}`, workflowId: "w", ...more });
  const memory = () => view(store, {}, 100);
  return {
    store,
    sent,
    deliver,
    finish,
    create,
    memory,
    start: (input) => deliver(create(input)),
    run: (input, ...failing) => finish(create(input), ...failing),
    done: () =>
      memory()
        .items.map(({ key }) => key)
        .sort(),
    claimed: () => memory().steps.reduce((sum, { claimed }) => sum + claimed, 0),
  };
}

const each = (forEach = {}, more = {}) =>
  tool("post", { input: { v: "@item" }, forEach: { ref: "@input", onceBy: "@item", ...forEach }, ...more });

describe("state", () => {
  const steps = [tool("next", { input: { v: "@input.v" }, when: { ref: "@input.v", neq: "skip" } })];
  const cursor = { steps, state: { cursor: "@next" }, output: "@ctx.state.cursor" };

  test("only a run that succeeds, and whose step ran, changes a value", () => {
    const { run } = workflow(cursor);
    expect(run({ v: "a" }).output).toBeNull();
    expect(run({ v: "b" }, "b").execution.status).toBe("error");
    expect(run({ v: "skip" }).output).toBe("a");
    expect(run({ v: null }).output).toBe("a");
    expect(run({ v: "c" }).output).toBeNull();
  });

  test("a run keeps what it read through a crash and a resume, and ends for others once it has saved", () => {
    const { create, deliver, finish, run } = workflow(cursor);
    run({ v: "a" });
    const slow = create({ v: "b" });
    slow.crash();
    expect(slow.jobs).toEqual([]);
    deliver(slow).cancel();
    run({ v: "c" });
    slow.crash();
    slow.resume();
    slow.finish("next", { value: "b" });
    expect([slow.output, phaseOf(slow.state)]).toEqual(["a", "working"]);
    expect(phaseOf(finish(slow).state)).toBe("ended");
  });

  test("a late copy of a save does not overwrite a newer one", () => {
    const { run, sent, store, memory } = workflow(cursor);
    run({ v: "a" });
    run({ v: "b" });
    receive(store, sent[1], 0);
    expect([sent[1].request.body.type, memory().state]).toEqual(["save", { cursor: "b" }]);
  });

  test("a value over the limit fails the run, and nothing is saved", () => {
    const { run, memory } = workflow(cursor);
    expect(run({ v: "x".repeat(LIMITS.stateValueBytes) }).execution.error).toMatch(/^state.cursor .* limit is 128 KB/);
    expect(memory().state).toEqual({});
  });
});

describe("onceBy", () => {
  test("done, claimed and repeated items are left out, and a failed one is free before its execution ends", () => {
    const { start, run, finish, sent, done } = workflow({
      steps: [each(), wait("later", { dependsOn: ["post"], when: { ref: "@input.0", eq: 1 } })],
      output: "@post",
    });
    const first = start([1, 2, "1", 3]);
    expect(run([2, 4]).output).toEqual([4]);
    finish(first, 3);
    expect([first.execution.status, done()]).toEqual(["running", ["1", "2", "4"]]);
    expect(run([4, 3, 2]).output).toEqual([3]);
    expect(sent.filter(({ executionId }) => executionId === "run1")).toHaveLength(2);
  });

  test("batches are made of the items that remain", () => {
    const { run } = workflow({ steps: [each({ batch: 2 })] });
    run([2, 4]);
    expect(run([1, 2, 3, 4, 5]).output).toEqual([[1, 3], [5]]);
  });

  test("an item that when skips hides no later one, and @index is the place in the list", () => {
    const step = each({ onceBy: "@t.id", as: "t" }, { when: { ref: "@t.open" }, input: { v: "@index" } });
    const { run } = workflow({ steps: [step] });
    expect(run([{ id: 1 }, { id: 1, open: true }, { id: 2 }]).output).toEqual([null, 1, null]);
    expect(run([1, 2].map((id) => ({ id, open: true }))).output).toEqual([1]);
  });

  test("a call that outlasts a cancel holds its item, and is done if it succeeds", () => {
    const { start, deliver, finish, done, claimed } = workflow({ steps: [each()] });
    const rig = start([1, 2]);
    rig.begin("post[0]");
    rig.cancel();
    deliver(rig);
    expect(claimed()).toBe(2);
    finish(rig);
    expect([done(), claimed()]).toEqual([["1"], 0]);
  });

  test("neither a cancel before the answer nor a late copy leaks a claim", () => {
    const { create, deliver, store, sent, claimed } = workflow({ steps: [each()] });
    const rig = create([1, 2]);
    rig.cancel();
    rig.crash();
    deliver(rig);
    receive(store, sent[0], 0);
    expect([sent.length, claimed()]).toEqual([2, 0]);
  });

  test("a resume claims what was left, and skips what another run has done since", () => {
    const { run, finish, done } = workflow({ steps: [each({}, { config: { onError: "fail" } })] });
    const failed = run([1, 2, 3], 2);
    expect(run([1, 2]).output).toEqual([2]);
    failed.resume();
    expect([finish(failed).output, done()]).toEqual([
      [1, null, 3],
      ["1", "2", "3"],
    ]);
  });

  test("a resume runs the failed part of a block whose item is done", () => {
    const inner = tool("pay", { input: { v: "@item" }, config: { onError: "continue" } });
    const { run, finish } = workflow({ steps: [block("all", [inner], { forEach: each().forEach })] });
    const rig = run([1, 2], 2);
    rig.resume();
    expect(finish(rig).output).toEqual([1, 2]);
  });

  test("a rollback frees the items that it undid", () => {
    const inner = tool("pay", { input: { v: "@item" }, compensate: subtask({ v: "undo @item" }) });
    const { run, finish, done } = workflow({ steps: [block("all", [inner], { forEach: each().forEach })] });
    const rig = run([1, 2]);
    rig.rollBack();
    finish(rig, "undo 2");
    expect(done()).toEqual(["2"]);
  });

  test("the runs of a repeated block share its step's keys", () => {
    const lists = block("lists", [each({ ref: "@item" })], { forEach: { ref: "@input", concurrency: 2 } });
    expect(
      workflow({ steps: [lists] }).run([
        [1, 2],
        [2, 3],
      ]).output,
    ).toEqual([[1, 2], [3]]);
  });

  test("an item without a key fails the step before anything is claimed", () => {
    const { run, sent } = workflow({ steps: [each({ onceBy: "@item.id" })] });
    expect(run([{ id: 1 }, {}]).execution.error).toContain('"@item.id" gives no key for item 1. It is missing.');
    expect(run([{ id: "x".repeat(501) }]).execution.error).toContain("the limit is 500");
    expect(sent).toEqual([]);
  });

  test("beyond the limit, the items that have been off the list the longest are forgotten", () => {
    const limit = vi.spyOn(LIMITS, "doneItems", "get").mockReturnValue(3);
    const { run, store, done } = workflow({ steps: [each()] });
    run([1, 2, 3]);
    const body = { type: "claim", step: "post", taskId: "post", keys: ["1"] };
    receive(store, { executionId: "later", createdAt: 0, number: 1, request: { body } }, 86_400_000);
    run([4]);
    limit.mockRestore();
    expect(done()).toEqual(["1", "3", "4"]);
    expect(reset(store, {})).toEqual({ state: 0, items: 3 });
  });
});

test("a dry run reads the memory and changes nothing, and an inline workflow has none", () => {
  const definition = { steps: [each()], state: { last: "@input" }, output: ["@ctx.state.last", "@post"] };
  const { run, create, finish, store } = workflow(definition);
  run([1]);
  const before = structuredClone(store.entries);
  expect(finish(create([1, 2], { mocks: { post: "mock" } })).output).toEqual([[1], ["mock"]]);
  const inline = finish(create([1, 1], { workflowId: undefined }));
  expect([inline.output, inline.execution.warnings.length]).toEqual([[null, [1]], 2]);
  expect(store.entries).toEqual(before);
});

test.each([
  [{ state: { key: "@secrets.KEY" } }, /state\.key.*would be shown or stored/],
  [{ state: { cursor: "@pots.id" } }, /state\.cursor.*"@post.id"/],
  [{ state: { "a b": 1 } }, /cannot be read as @ctx.state.NAME/],
  [{ state: { cursor: 1 }, output: "@ctx.state.cursr" }, /is never saved.*"cursor"/],
  [{ output: "@ctx.state.cursor" }, /is never saved. Add to the workflow/],
  [{ steps: [each({ onceBy: "id" })] }, /forEach\.onceBy.*does not read the item/],
  [{ steps: [each({ onceBy: "@item @secrets.KEY" })] }, /would be shown or stored/],
])("%j is refused", (fields, message) => {
  const { errors } = validateWorkflow({ title: "Test", steps: [each()], ...fields });
  expect(errors.map(formatProblem).join("\n")).toMatch(message);
});
