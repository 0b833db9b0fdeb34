import { expect, test } from "vitest";
import { shortfalls } from "../../simulator/coverage.ts";
import { simulate } from "../../simulator/simulate.ts";

const SEEDS = 2_000;

test("generated workflows keep every promise through faults, and use every feature", async () => {
  const tally = new Map();
  for (let seed = 1; seed <= SEEDS; seed++) {
    try {
      await simulate(seed, tally);
    } catch (cause) {
      throw new Error(`Seed ${seed} fails. Replay it with: npm run simulate -- --seed ${seed}`, { cause });
    }
  }
  expect(shortfalls(tally, SEEDS)).toEqual([]);
}, 300_000);

test("a seed replays the same run", async () => {
  const traceOf = async (seed: number) => {
    const lines: string[] = [];
    await simulate(seed, new Map(), (line) => lines.push(line));
    return lines;
  };
  for (let seed = 1; seed <= 10; seed++) expect(await traceOf(seed)).toEqual(await traceOf(seed));
  expect(await traceOf(1)).not.toEqual(await traceOf(2));
});
