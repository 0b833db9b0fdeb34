/** `npm run simulate` runs seeds 1 to 100,000, or to `--seeds N`. `--seed S` replays one, and prints all that happens. */
import { parseArgs } from "node:util";
import { shortfalls } from "./coverage.ts";
import { Violation } from "./log.ts";
import { simulate } from "./simulate.ts";
import type { Tally } from "./world.ts";

const MAX_FAILURES = 10;
const PROGRESS_EVERY = 10_000;
/** Fewer seeds than this may miss a quota by chance. */
const LEAST_FOR_QUOTAS = 2_000;

const { values } = parseArgs({ options: { seeds: { type: "string", default: "100000" }, seed: { type: "string" } } });
const replays = values.seed !== undefined;
const last = Number(values.seed ?? values.seeds);
if (!Number.isSafeInteger(last) || last < 1) {
  console.error(`--seed and --seeds take a whole number from 1, not "${values.seed ?? values.seeds}".`);
  process.exit(2);
}

const tally: Tally = new Map();
let failures = 0;
for (let seed = replays ? last : 1; seed <= last && failures < MAX_FAILURES; seed++) {
  try {
    await simulate(seed, tally, replays ? console.log : undefined);
  } catch (error) {
    failures++;
    console.error(`Seed ${seed} fails.`, error instanceof Violation ? error.message : error);
  }
  if (seed % PROGRESS_EVERY === 0 && !replays) console.log(`${seed} seeds, ${failures} failed`);
}

if (failures > 0) {
  if (!replays) console.error("Replay one with: npm run simulate -- --seed S");
  process.exitCode = 1;
} else if (replays) {
  console.log(`Seed ${last} keeps every promise.`);
} else {
  for (const what of [...tally.keys()].sort()) console.log(`${String(tally.get(what)).padStart(10)}  ${what}`);
  console.log(`${last} seeds keep every promise.`);
  for (const shortfall of last < LEAST_FOR_QUOTAS ? [] : shortfalls(tally, last)) {
    console.error(shortfall);
    process.exitCode = 1;
  }
}
