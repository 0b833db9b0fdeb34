import { describe, expect, test } from "vitest";
import { rollbackReport } from "../../../src/engine/recovery/rollback-report.ts";
import { askingChildren } from "../../../src/engine/waits/waits.ts";
import { Rig } from "../../support/engine/rig.ts";
import { gate, subtask, tool, wait } from "../../support/engine/steps.ts";
import { move, play, type World } from "../../support/engine/world.ts";

const pay = tool("pay", { dependsOn: ["ask"] });

describe("a sleep", () => {
  test("keeps its time of waking across a crash, a cancel and a resume", () => {
    const rig = new Rig({ steps: [{ name: "nap", action: { sleepMs: 1_000 } }] });
    rig.tick(400);
    rig.cancel();
    rig.crash();
    expect(rig.wakeAt).toBeUndefined();
    rig.resume();
    expect(rig.wakeAt).toBe(1_000);
  });

  test("until a past time is due now, since no alarm can be set before 1970", () => {
    const rig = new Rig({ steps: [tool("a"), { name: "nap", action: { sleepUntil: "@a" } }] });
    rig.tick(5);
    rig.finish("a", { value: "1969-07-20" });
    expect(rig.wakeAt).toBe(5);
  });
});

describe("a gate", () => {
  test("takes no early answer, and none without a verdict", () => {
    const rig = new Rig({ steps: [tool("a"), gate("ask", { dependsOn: ["a"] }), pay] });
    expect(rig.signal("go", { approved: true }).success).toBe(false);
    rig.finish("a", { value: 1 });
    expect(rig.signal("go", { approved: "yes" }).success).toBe(false);
    expect(rig.jobs).toEqual([]);
  });

  test("that expires is neither retried nor passed over, and a resume asks again", () => {
    const rig = new Rig({
      steps: [gate("ask", { config: { timeoutMs: 9, maxAttempts: 3, onError: "continue" } }), pay],
    });
    rig.now = 9;
    expect(rig.signal("go", { approved: true }).success).toBe(false);
    expect(rig.execution.error).toContain("timed out");
    rig.resume();
    expect(rig.jobs).toEqual([]);
    rig.signal("go", { approved: true });
    expect(rig.jobs).toEqual(["pay"]);
  });

  test("under forEach fails on one no, and a resume asks only about that item", () => {
    const rig = new Rig(
      { steps: [gate("ask", { forEach: { ref: "@input", concurrency: 2 } }), pay] },
      { input: [1, 2] },
    );
    expect(rig.signal("go", { approved: true }).message).toContain("stepId");
    rig.signal("go", { approved: true }, { stepId: "ask[0]" });
    rig.crash();
    rig.signal("go", { approved: false });
    expect(rig.execution.error).toContain("ask[1]: It was rejected");
    expect([rig.resume().rerun, rig.jobs]).toEqual([["ask[1]"], []]);
    rig.signal("go", { approved: true });
    expect(rig.jobs).toEqual(["pay"]);
  });
});

describe("a rollback", () => {
  test("undoes each completed item once, newest first, past a failure, wherever a crash falls", () => {
    const steps = [
      tool("first"),
      tool("each", { dependsOn: ["first"], forEach: { ref: "@input" }, compensate: subtask({ item: "@item" }) }),
      tool("last", { dependsOn: ["each"], compensate: subtask() }),
    ];
    for (let crashAt = 0; crashAt < 18; crashAt++) {
      const undos: unknown[] = [];
      const world: World = {
        effect: "idempotent",
        answer({ taskId, input }) {
          if (taskId.endsWith("compensate")) undos.push(input);
          return ["each[1]", "last", "each[2] compensate"].includes(taskId)
            ? { error: "down", rejected: true }
            : { value: 1 };
        },
      };
      const rig = new Rig({ steps, onFailure: "rollback" }, { input: [..."abc"] });
      for (let moves = 0; moves < crashAt; moves++) move(rig, world);
      // The call that the crash cuts off may have gone through, though its next attempt is rejected.
      const cutOff = ["each[1]", "last"].find((id) => rig.underWay.has(id));
      rig.crash();
      play(rig, world);
      expect(undos).toEqual([{ item: "c" }, { item: "a" }]);
      expect(rollbackReport(rig.state)).toEqual({
        done: true,
        undone: ["each[0]"],
        failed: ["each[2]"],
        irreversible: cutOff ? [cutOff.replace("[1]", ""), "first"] : ["first"],
        uncertain: cutOff && [cutOff],
      });
      expect(rig.resume().success).toBe(false);
    }
  });

  test("waits for a call under way, and undoes it with the step's attempts", () => {
    const rig = new Rig({ steps: [tool("a", { compensate: subtask({ id: "@a" }), config: { maxAttempts: 2 } })] });
    rig.begin("a");
    rig.rollBack();
    rig.finish("a", { value: 7 });
    rig.finish("a compensate", { error: "down" });
    rig.crash();
    play(rig, { effect: "writes", answer: () => ({ value: null }) });
    expect(rig.calls.map((call) => call.input)).toEqual([{}, { id: 7 }, { id: 7 }]);
    expect(rollbackReport(rig.state)).toMatchObject({ done: true, undone: ["a"] });
  });

  test("undoes a call that verify turned down, while its next attempt is still to come", () => {
    const more = { verify: { ref: "@a", gt: 7 }, compensate: subtask({ id: "@a" }), config: { maxAttempts: 2 } };
    const rig = new Rig({ steps: [tool("a", more)] });
    rig.finish("a", { value: 7 });
    rig.rollBack();
    expect(rig.begin("a compensate").input).toEqual({ id: 7 });
  });
});

test("a parent that waits for its child keeps one outbox message across a crash, and sets no timer", () => {
  const rig = new Rig({ steps: [{ name: "sub", action: { workflowId: "other" } }] });
  rig.crash();
  expect([...rig.state.outbox.values()]).toEqual([{ number: 1, type: "run", to: "run.1", taskId: "sub" }]);
  expect(rig.wakeAt).toBeUndefined();
});

test("a parent ignores a report that a later one has overtaken", () => {
  const rig = new Rig({ steps: [{ name: "sub", action: { workflowId: "other" } }] });
  const report = { taskId: "sub", ticket: 1, status: "running" } as const;
  rig.send({ type: "child", report: { ...report, serial: 2, phase: "blocked" } });
  rig.send({ type: "child", report: { ...report, serial: 1, phase: "working" } });
  expect([...askingChildren(rig.state)]).toEqual(["run.1"]);
});

const REPEATED = [{ forEach: { ref: "@input" } }, { loop: { until: { ref: "@sub" }, maxIterations: 2 } }];

test.each(REPEATED)("a no at a child's gate is passed up as a no, under %j too", (more) => {
  const sub = { name: "sub", action: { workflowId: "other" }, config: { onError: "fail" }, ...more };
  const rig = new Rig({ steps: [sub] }, { input: [1] });
  rig.send({ type: "child", report: { taskId: "sub[0]", ticket: 1, phase: "ended", status: "error", refused: true } });
  expect(rig.execution).toMatchObject({ status: "error", refused: true });
  rig.resume();
  expect(rig.execution.refused).toBeUndefined();
});

test.each(REPEATED)("a signal is kept only for an iteration that can come, under %j", (more) => {
  const rig = new Rig({ steps: [wait("sub", more)] }, { input: [1, 2] });
  const taken = ["sub[1]", "sub[2]", "sub[01]"].map((stepId) => rig.signal("go", 1, { stepId }).success);
  expect(taken).toEqual([true, false, false]);
});

test("a parent says where its child's signals go", () => {
  const rig = new Rig({ steps: [{ name: "sub", action: { workflowId: "other" } }] });
  expect(rig.signal("go", 1).message).toContain("the executionId that waiting_for gives");
});

test("a notice that is still queued when its wait ends is not sent", () => {
  const ask = { name: "ask", action: { signalName: "go", notify: subtask() } };
  const rig = new Rig({ steps: [ask, pay] });
  expect(rig.jobs).toEqual(["ask notify"]);
  rig.signal("go", {});
  expect(rig.jobs).toEqual(["pay"]);
});

test("a form's field that is given once is a list of one where the schema asks for a list", () => {
  const outputSchema = { properties: { ids: { type: "array", items: { type: "number" } }, note: { type: "string" } } };
  const rig = new Rig({ steps: [wait("ask", { outputSchema })], output: "@ask.payload" });
  rig.signal("go", { ids: "7", note: "8" }, { fromForm: true });
  expect(rig.output).toEqual({ ids: [7], note: "8" });
});
