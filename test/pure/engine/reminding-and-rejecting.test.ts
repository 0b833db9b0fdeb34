import { describe, expect, test } from "vitest";
import { isBlocked } from "../../../src/engine/waits/waits.ts";
import { LIMITS } from "../../../src/language/limits.ts";
import { Rig } from "../../support/engine/rig.ts";
import { subtask, tool } from "../../support/engine/steps.ts";
import { play } from "../../support/engine/world.ts";

const SENT = { value: "sent" };

function reminding(remind: object = {}, step: object = {}, action: object = { approval: true }): Rig {
  const reminder = { afterMs: 500, everyMs: 1_000, ...subtask({ link: "@ctx.approval_url" }), ...remind };
  const ask = { name: "ask", action: { signalName: "go", remind: reminder, ...action }, ...step };
  return new Rig({ steps: [ask, tool("pay", { dependsOn: ["ask"] })] });
}

describe("a reminder", () => {
  test("comes after afterMs and then every everyMs, through crashes, each time under a key of its own", () => {
    const rig = reminding();
    for (const [at, id] of [
      [500, "ask remind"],
      [1_500, "ask remind 2"],
    ] as const) {
      rig.crash();
      expect([rig.wakeAt, rig.jobs, isBlocked(rig.state)]).toEqual([at, [], true]);
      rig.tick(at);
      rig.crash();
      rig.finish(id, SENT);
    }
    expect(rig.calls.map(({ input }) => input)).toEqual([{ link: "link 0.1.0" }, { link: "link 0.1.0" }]);
    expect(new Set(rig.calls.map(({ idempotencyKey }) => idempotencyKey)).size).toBe(2);
  });

  test("comes once without everyMs", () => {
    const rig = reminding({ everyMs: undefined });
    rig.tick(500);
    rig.finish("ask remind", SENT);
    expect(rig.wakeAt).toBeUndefined();
  });

  test("comes once for all that downtime has missed, and not at all if the wait has expired", () => {
    const rig = reminding({}, { config: { timeoutMs: 100_000 } });
    rig.tick(60_499);
    expect([rig.jobs, rig.wakeAt]).toEqual([["ask remind"], 61_499]);
    rig.finish("ask remind", SENT);
    rig.tick(100_000);
    expect([...rig.state.tasks.keys()]).toEqual(["ask", "ask remind"]);
    expect(rig.execution.error).toContain("timed out");
  });

  test("is left out while the one before is under way", () => {
    const rig = reminding();
    rig.tick(500);
    rig.begin("ask remind");
    rig.tick(1_500);
    expect([rig.jobs, rig.wakeAt]).toEqual([["ask remind"], 2_500]);
  });

  test.each<[string, number, (rig: Rig) => unknown]>([
    ["is overdue", 0, () => {}],
    ["waits for its turn", 500, () => {}],
    ["waits for a retry", 500, (rig) => rig.finish("ask remind", { error: "Down." })],
    ["is under way, and is cut off", 500, (rig) => rig.begin("ask remind", "reads")],
  ])("is not sent after the answer if it %s", (_, at, prepare) => {
    const rig = reminding({ config: { maxAttempts: 3, backoffMs: 200 } });
    rig.tick(at);
    prepare(rig);
    rig.now = 600;
    rig.signal("go", { approved: true });
    rig.crash();
    expect([rig.jobs, rig.wakeAt]).toEqual([["pay"], undefined]);
  });

  test("that is a child workflow is cancelled by the answer", () => {
    const rig = reminding({ action: { workflowId: "escalate" }, input: {} });
    rig.tick(500);
    rig.signal("go", { approved: true });
    expect([...rig.state.outbox.values()].at(-1)?.type).toBe("cancel");
  });

  test("that fails is a warning, and the wait and its reminders go on", () => {
    const rig = reminding();
    rig.tick(500);
    rig.finish("ask remind", { error: "Chat is down." });
    expect(rig.execution.warnings).toEqual(['Step "ask": a reminder failed. Chat is down.']);
    expect([rig.state.asking.size, rig.wakeAt]).toEqual([1, 1_500]);
  });

  test("starts afresh, with the new link, when the step waits again", () => {
    const rig = reminding({}, { config: { timeoutMs: 600, maxAttempts: 2, backoffMs: 0 } }, {});
    play(rig, { effect: "writes", answer: () => SENT });
    expect(rig.calls.map(({ taskId, input }) => [taskId, input])).toEqual([
      ["ask remind", { link: "link 0.1.0" }],
      ["ask remind 2", { link: "link 0.2.600" }],
    ]);
  });

  test("stops at the limit with a warning, and the wait can still be answered", () => {
    const rig = reminding();
    play(rig, { effect: "writes", answer: () => SENT });
    expect(rig.calls).toHaveLength(LIMITS.remindersOfWait);
    expect(rig.execution.warnings).toEqual([expect.stringContaining("no more reminders")]);
    expect(rig.signal("go", { approved: true }).success).toBe(true);
  });
});

describe('a gate with onReject: "continue"', () => {
  const action = { signalName: "go", approval: true, onReject: "continue" };
  const outputSchema = { type: "object", properties: { amount: { type: "number" } }, required: ["amount"] };
  const branches = [
    tool("pay", { when: { ref: "@ask.payload.approved" } }),
    tool("decline", { when: { not: { ref: "@ask.payload.approved" } }, input: { answer: "@ask.payload" } }),
  ];
  const steps = [{ name: "ask", action, outputSchema }, ...branches];

  test("gives a no as its output, without the fields that nothing has checked", () => {
    const rig = new Rig({ steps });
    expect(rig.signal("go", { approved: false }, { onlyFor: "others" }).success).toBe(false);
    rig.signal("go", { approved: false, comment: "Too much", amount: "all of it" });
    expect(rig.jobs).toEqual(["decline"]);
    expect(rig.begin("decline").input).toEqual({ answer: { approved: false, comment: "Too much" } });
  });

  test("takes a mocked no in a dry run", () => {
    expect(new Rig({ steps }, { mocks: { ask: { approved: false } } }).jobs).toEqual(["decline"]);
  });

  test("still fails the execution if nobody answers", () => {
    const rig = new Rig({ steps: [{ name: "ask", action, config: { timeoutMs: 9 } }, ...branches] });
    rig.tick(9);
    expect(rig.execution.error).toContain("timed out");
  });

  test("under forEach gathers each yes and no", () => {
    const rig = new Rig({ steps: [{ name: "ask", action, forEach: { ref: "@input" } }] }, { input: [1, 2] });
    rig.signal("go", { approved: false }, { stepId: "ask[0]" });
    rig.signal("go", { approved: true }, { stepId: "ask[1]" });
    expect(rig.output).toMatchObject([{ payload: { approved: false } }, { payload: { approved: true } }]);
  });
});

describe("in a block", () => {
  const remind = { afterMs: 500, everyMs: 1_000, ...subtask({ order: "@order", link: "@ctx.approval_url" }) };
  const ask = { name: "ask", action: { signalName: "go", approval: true, onReject: "continue", remind } };
  const forEach = { ref: "@input", as: "order", concurrency: 2 };
  const each = (steps: object[]): Rig =>
    new Rig({ steps: [{ name: "each", forEach, action: { steps } }] }, { input: ["a", "b"] });

  test("each item has its own reminders and its own answer", () => {
    const rig = each([ask, tool("pay", { when: { ref: "@ask.payload.approved" } })]);
    rig.signal("go", { approved: false }, { stepId: "ask[0]" });
    rig.crash();
    rig.tick(500);
    expect(rig.jobs).toEqual(["ask[1] remind"]);
    rig.finish("ask[1] remind", SENT);
    expect(rig.calls[0]?.input).toEqual({ order: "b", link: "link 0.1.0" });
    rig.signal("go", { approved: true });
    expect([rig.jobs, rig.wakeAt]).toEqual([["pay[1]"], undefined]);
  });

  test("no reminder is sent for an item that has failed", () => {
    const rig = each([ask, tool("check", { config: { maxAttempts: 1 } })]);
    rig.tick(500);
    rig.finish("check[0]", { error: "Down." });
    expect(rig.jobs).toEqual(["check[1]", "ask[1] remind"]);
  });
});
