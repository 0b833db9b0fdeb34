import { isDeepStrictEqual } from "node:util";
import type { Status } from "../../src/execution/views/status.ts";
import type { Summary } from "../../src/execution/views/summary.ts";
import type { LoggedCall } from "./tool-server.ts";
import { MAX_ATTEMPTS, WORKFLOWS } from "./workflows.ts";

export interface Run {
  number: number;
  workflow: string;
  /** How many runs of its workflow come before it. */
  turn: number;
  /** How long each of its tool calls takes. */
  ms: number;
  /** Set once a start has been acknowledged. */
  id?: string;
}

/** What is wrong with a run, given how it ended and what the tool server saw of it. */
export function* judgeRun({ number, workflow }: Run, status: Status, calls: LoggedCall[]): Generator<string> {
  const { stages, output, maxAttempts = MAX_ATTEMPTS } = WORKFLOWS[workflow];
  const bySteps = Map.groupBy(calls, (call) => call.step);

  for (const [step, attempts] of bySteps) {
    if (new Set(attempts.map(({ key }) => key)).size > 1 || !attempts[0].key) yield `"${step}" did not keep one key`;
    if (attempts[0].tool === "write" && attempts.length > maxAttempts)
      yield `"${step}" was called ${attempts.length} times, with maxAttempts ${maxAttempts}`;
    if (attempts.some((call, at) => call.outcome !== "failed" && attempts[at + 1]?.life === call.life))
      yield `"${step}" was repeated with neither a failure nor a kill between`;
  }
  if (new Set(calls.map(({ key }) => key)).size < bySteps.size) yield "two steps shared a key";
  const order = calls.map(({ step }) => stages.findIndex((stage) => stage.includes(step)));
  if (order.some((stage, at) => at > 0 && stage < order[at - 1])) yield `a finished step ran again: stages ${order}`;

  if (maxAttempts < MAX_ATTEMPTS && wasInterrupted(status)) return;
  for (const step of stages.flat()) {
    if (bySteps.get(step)?.at(-1)?.outcome !== "answered") yield `"${step}" never got its answer`;
  }
  const found = output
    ? [status.status, status.output]
    : [status.status, status.rollback?.done, status.rollback?.undone];
  const expected = output ? ["success", output(number)] : ["error", true, ["b", "a"]];
  if (!isDeepStrictEqual(found, expected))
    yield `it ended as ${JSON.stringify(found)}, not ${JSON.stringify(expected)} (${status.error})`;
}

export const wasInterrupted = ({ error }: Summary): boolean => /interrupted/i.test(error ?? "");

/** The fields in which a row of the index differs from its execution. */
export function differences(row: Summary, status: Status): string[] {
  return (Object.keys(row) as (keyof Summary)[]).filter((field) => !isDeepStrictEqual(row[field], status[field]));
}
