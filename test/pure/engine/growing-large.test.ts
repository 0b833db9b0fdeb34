import { expect, test } from "vitest";
import { LIMITS } from "../../../src/language/limits.ts";
import { Rig } from "../../support/engine/rig.ts";
import { tool, wait } from "../../support/engine/steps.ts";
import { play, type World } from "../../support/engine/world.ts";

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

test.each([
  ["10,000 signals", LIMITS.forEachItems, 1],
  ["32 MB", 4, "x".repeat(LIMITS.valueBytes - 2)],
])("no more than %s are kept for later, and a step that waits still gets its signal", (_, count, payload) => {
  const rig = new Rig({
    steps: [{ name: "now", action: { signalName: "now" } }, wait("later", { dependsOn: ["now"] })],
  });
  const accepted = Array.from({ length: count }, () => rig.signal("go", payload).success);
  expect(accepted).not.toContain(false);
  expect(rig.signal("go", 1)).toMatchObject({ success: false, message: expect.stringMatching(/10,000 .* 32 MB/) });
  expect(rig.signal("now", 1).success).toBe(true);
});
