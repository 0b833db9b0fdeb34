import { Command, InvalidArgumentError } from "commander";
import { slowTool } from "./slow-tool.ts";
import { type Findings, type SoakOptions, soak } from "./soak.ts";

const SHOWN_PROBLEMS = 20;

function wholeNumber(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number, from 1.");
}

async function report(title: string, pending: Promise<Findings>): Promise<void> {
  const began = Date.now();
  const { figures, problems } = await pending.catch((error) => ({ figures: {}, problems: [String(error)] }));
  const verdict = problems.length === 0 ? "passed" : `${problems.length} problems`;
  console.log(`${title}: ${verdict}, in ${Math.round((Date.now() - began) / 1000)} s`, figures);
  for (const problem of problems.slice(0, SHOWN_PROBLEMS)) console.log(`  ${problem}`);
  if (problems.length > 0) process.exitCode = 1;
}

const options = new Command("npm run soak --")
  .option("--executions <count>", "how many to start", wholeNumber, 1_000)
  .option("--kills <count>", "how often to SIGKILL the server", wholeNumber, 20)
  .option("--seed <number>", "fixes the moments of the kills and the length of each call", wholeNumber, 1)
  .parse()
  .opts<SoakOptions>();

// The servers have process groups of their own, and are ended on exit, which a signal would skip.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

await Promise.all([
  report(`Soak with seed ${options.seed}`, soak(options)),
  report("A 70 s tool that sends its headers last", slowTool("auto")),
  report("A 70 s tool that streams", slowTool("sse")),
]);
