import fc from "fast-check";
import { expect, test } from "vitest";
import { graphs, INPUT, interpret, mended, workflowOf, worldOf } from "../../support/engine/graphs.ts";
import { Rig } from "../../support/engine/rig.ts";
import { tool } from "../../support/engine/steps.ts";
import { move, play, type World } from "../../support/engine/world.ts";

const SEEDED = { seed: 1, numRuns: 150 };
const orders = fc.array(fc.nat(20), { maxLength: 30, size: "max" });

test("the result is that of a sequential interpreter, in whatever order jobs finish", () => {
  const property = fc.property(graphs, orders, (graph, order) => {
    const rig = new Rig(workflowOf(graph), { input: INPUT });
    play(rig, worldOf(graph, "writes"), order);
    expect(rig.output).toEqual(interpret(graph));
    expect(rig.state.live.size).toBe(0);
  });
  fc.assert(property, SEEDED);
});

test("a crash after any event changes no result when all calls are repeatable", () => {
  const property = fc.property(graphs, orders, (graph, order) => {
    const world = worldOf(graph, "idempotent");
    for (let crashAt = 0, more = true; more; crashAt++) {
      const rig = new Rig(workflowOf(graph), { input: INPUT });
      for (let moves = 0; moves < crashAt; moves++) more = move(rig, world, order[moves % order.length]);
      rig.crash();
      play(rig, world, order);
      expect(rig.output).toEqual(interpret(graph));
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 20 });
}, 60_000);

test("through any crashes, an unsafe call is made at most maxAttempts times, under one key", () => {
  const property = fc.property(graphs, orders, (graph, order) => {
    const rig = new Rig(workflowOf(graph), { input: INPUT });
    const world = worldOf(graph, "writes");
    for (const choice of order) {
      move(rig, world, choice);
      if (choice % 3 === 0) rig.crash();
    }
    play(rig, world);
    expect(rig.execution.status).toBe("success");
    for (const [taskId, calls] of Map.groupBy(rig.calls, (call) => call.taskId)) {
      expect(calls.length).toBeLessThanOrEqual(graph[Number.parseInt(taskId.slice(1), 10)]?.maxAttempts ?? 0);
      expect(new Set(calls.map((call) => call.idempotencyKey)).size).toBe(1);
    }
  });
  fc.assert(property, SEEDED);
});

test("after any cancels, resumes and crashes, resuming in a mended world gives the result of a clean run", () => {
  const mishaps = fc.array(fc.tuple(orders, fc.subarray(["cancel", "resume", "crash"] as const)), { maxLength: 5 });
  const property = fc.property(graphs, mishaps, (graph, rounds) => {
    const rig = new Rig(workflowOf(graph), { input: INPUT });
    for (const [order, events] of rounds) {
      for (const choice of order) move(rig, worldOf(graph, "idempotent"), choice);
      for (const event of events) rig[event]();
    }
    const world = worldOf(mended(graph), "idempotent");
    play(rig, world);
    rig.resume();
    play(rig, world);
    expect(rig.execution.status).toBe("success");
    expect(rig.output).toEqual(interpret(mended(graph)));
  });
  fc.assert(property, { ...SEEDED, numRuns: 500 });
}, 60_000);

const names = (size: number) => Array.from({ length: size }, (_, index) => `s${index}`);
const SHAPES: Record<string, (size: number) => object[]> = {
  chain: (size) => names(size).map((name, at) => tool(name, { input: { last: at > 0 ? `@s${at - 1}` : 0 } })),
  fan: (size) => names(size).map((name, at) => tool(name, { input: { first: at > 0 ? "@s0" : 0 } })),
  forEach: () => [tool("each", { forEach: { ref: "@input.items", concurrency: 4 }, input: { item: "@item" } })],
};

test.each(Object.entries(SHAPES))("storage traffic for each step of a %s does not grow with its size", (_, stepsOf) => {
  const world: World = { effect: "writes", answer: () => ({ value: 1 }) };
  const costAt = (size: number) => {
    const rig = new Rig({ steps: stepsOf(size) }, { input: { items: names(size) } });
    play(rig, world);
    expect(rig.calls).toHaveLength(size);
    const { reads, writes, charactersWritten } = rig.store;
    return { reads: reads / size, writes: writes / size, characters: charactersWritten / size };
  };
  const [small, large] = [costAt(20), costAt(1_000)];
  expect(large.reads).toBeLessThanOrEqual(1);
  expect(large.writes).toBeLessThanOrEqual(small.writes);
  expect(large.characters).toBeLessThanOrEqual(small.characters * 1.1);
});
