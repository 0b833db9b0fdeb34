import { expect, test } from "vitest";
import { Rig } from "../../support/engine/rig.ts";
import { tool } from "../../support/engine/steps.ts";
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
