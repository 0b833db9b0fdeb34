import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Rig } from "../../support/engine/rig.ts";
import { subtask, tool } from "../../support/engine/steps.ts";
import { move, play, type World } from "../../support/engine/world.ts";

const called = (rig: Rig) => rig.calls.map((call) => call.taskId);

describe("when", () => {
  test("a skip spreads as far as a join, and outlives a crash", () => {
    const steps = [
      tool("no", { when: { ref: "@input.flag" } }),
      tool("after", { dependsOn: ["no"] }),
      tool("yes"),
      tool("join", { input: { both: ["@after.x", "@yes"] }, config: { onSkipped: "run" } }),
    ];
    const rig = new Rig({ steps }, { input: { flag: false } });
    rig.crash();
    rig.finish("yes", { value: 1 });
    expect(rig.begin("join").input).toEqual({ both: [null, 1] });
    expect(called(rig)).toEqual(["yes", "join"]);
  });

  test("a resume takes the branch that a failure's null had closed", () => {
    const steps = [
      tool("look", { config: { onError: "continue" } }),
      tool("act", { when: { ref: "@look.ok" } }),
      tool("tell", { dependsOn: ["act"] }),
    ];
    const rig = new Rig({ steps });
    rig.finish("look", { error: "down" });
    expect(rig.resume().rerun).toEqual(["look", "act", "tell"]);
    play(rig, { effect: "writes", answer: () => ({ value: { ok: true } }) });
    expect(called(rig)).toEqual(["look", "look", "act", "tell"]);
  });
});

describe("loop", () => {
  const poll = (loop: object, more: object = {}) =>
    tool("poll", { loop: { until: { ref: "@poll.done" }, ...loop }, input: { last: "@ctx.previous" }, ...more });

  test("keeps its delay and its previous output across a crash", () => {
    const rig = new Rig({ steps: [poll({ delayMs: 500 })] });
    rig.finish("poll[0]", { value: { done: false } });
    rig.crash();
    expect([rig.jobs, rig.wakeAt]).toEqual([[], 500]);
    rig.tick(500);
    expect(rig.begin("poll[1]").input).toEqual({ last: { done: false } });
  });

  test("gives each iteration its own attempts, and resumes at the one that failed", () => {
    const rig = new Rig({ steps: [poll({}, { config: { maxAttempts: 2 } })] });
    const answers = [{ error: "down" }, { value: { done: false } }];
    play(rig, { effect: "writes", answer: () => answers.shift() ?? { error: "down" } });
    expect(rig.resume().rerun).toEqual(["poll[1]"]);
    rig.finish("poll[1]", { value: { done: true } });
    expect(called(rig)).toEqual(["poll[0]", "poll[0]", "poll[1]", "poll[1]", "poll[1]"]);
    expect(rig.output).toEqual({ done: true });
  });

  test.each([
    [undefined, "success"],
    [{ ref: "@poll.done" }, "error"],
  ])("at its cap, with verify %j, ends in %s", (verify, status) => {
    const rig = new Rig({ steps: [poll({ maxIterations: 3 }, verify && { verify })] });
    play(rig, { effect: "writes", answer: () => ({ value: { done: false } }) });
    expect([rig.execution.status, rig.calls.length]).toEqual([status, 3]);
  });
});

describe("verify", () => {
  test("a rejection uses an attempt, and the last one is the error", () => {
    const rig = new Rig({ steps: [tool("a", { verify: subtask(), config: { maxAttempts: 2 } })] });
    play(rig, { effect: "writes", answer: () => ({ value: { ok: false, reason: "Too short." } }) });
    expect(called(rig)).toEqual(["a", "a verify", "a", "a verify 2"]);
    expect(rig.execution.error).toContain("verify: Too short.");
  });

  test("a check that fails after a cancel is tried again on resume, and the action is not", () => {
    const rig = new Rig({ steps: [tool("pay", { verify: subtask() })] });
    rig.finish("pay", { value: "receipt" });
    rig.begin("pay verify");
    rig.cancel();
    rig.finish("pay verify", { error: "down" });
    rig.resume();
    rig.finish("pay verify", { value: true });
    expect(rig.output).toBe("receipt");
  });
});

test("crashes, cancels and resumes neither change the result of all these together nor repeat a finished call", () => {
  const steps = [
    tool("each", {
      forEach: { ref: "@input", concurrency: 2 },
      when: { ref: "@item", neq: 2 },
      input: { n: "@item" },
      verify: subtask({ n: "@each", item: "@item" }),
    }),
    tool("grow", {
      loop: { until: { ref: "@grow", gte: 30 }, delayMs: 5 },
      input: { n: "@ctx.previous" },
      verify: subtask({ n: "@grow", item: 20 }),
    }),
    { name: "nap", action: { sleepMs: 7 } },
    tool("never", { when: { ref: "@grow", lt: 0 }, dependsOn: ["nap"] }),
    tool("join", { input: { n: "@each.2", never: "@never" }, config: { onSkipped: "run" } }),
  ];
  const mishaps = fc.array(fc.oneof(fc.nat(5), fc.constantFrom("crash", "cancel", "resume")), {
    maxLength: 60,
    size: "max",
  });
  const property = fc.property(mishaps, (events) => {
    const finished: string[] = [];
    const world: World = {
      effect: "idempotent",
      answer({ taskId, input }) {
        finished.push(taskId);
        const { n, item } = input as { n: number | null; item?: number };
        return { value: item === undefined ? (n ?? 0) + 10 : n === item + 10 };
      },
    };
    const rig = new Rig({ steps, output: ["@each", "@grow", "@join"] }, { input: [1, 2, 3] });
    let crashes = 0;
    for (const event of events) {
      if (typeof event === "number") move(rig, world, event);
      // A third interruption in a row would fail the call.
      else if (event !== "crash" || ++crashes < 3) rig[event]();
    }
    play(rig, world);
    rig.resume();
    play(rig, world);
    expect(rig.output).toEqual([[11, null, 13], 30, 23]);
    expect(finished).toEqual([...new Set(finished)]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
}, 60_000);
