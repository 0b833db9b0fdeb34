import { expect, test } from "vitest";
import { shortfalls } from "../../simulator/coverage.ts";
import { simulate } from "../../simulator/simulate.ts";

const SEEDS = 2_000;

test("generated workflows keep every promise through faults, and use every feature", () => {
  const tally = new Map();
  for (let seed = 1; seed <= SEEDS; seed++) {
    try {
      simulate(seed, tally);
    } catch (cause) {
      throw new Error(`Seed ${seed} fails. Replay it with: npm run simulate -- --seed ${seed}`, { cause });
    }
  }
  expect(shortfalls(tally, SEEDS)).toEqual([]);
}, 300_000);

test("a seed replays the same run", () => {
  const traceOf = (seed: number) => {
    const lines: string[] = [];
    simulate(seed, new Map(), (line) => lines.push(line));
    return lines;
  };
  for (let seed = 1; seed <= 10; seed++) expect(traceOf(seed)).toEqual(traceOf(seed));
  expect(traceOf(1)).not.toEqual(traceOf(2));
});
