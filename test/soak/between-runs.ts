/** What no single run shows: limits, state and done items. The tool server's log is the witness. */

import type { Status } from "../../src/execution/views/status.ts";
import type { Caller } from "./caller.ts";
import type { Run } from "./judge.ts";
import type { LoggedCall, ToolServer } from "./tool-server.ts";
import { start } from "./user.ts";
import { inputOf, WORKFLOWS } from "./workflows.ts";

/** Longer than the soak lasts after a probe has begun. */
const PROBE_MS = 600_000;

/** The runs that share a limit, by workflow and key. */
function queuesOf(runs: Run[]): { name: string; limit: number; members: Run[] }[] {
  const limitOf = ({ workflow }: Run) => WORKFLOWS[workflow].definition.concurrency;
  const nameOf = (run: Run): string => (limitOf(run).key ? `${run.workflow} ${inputOf(run).account}` : run.workflow);
  const queues = Map.groupBy(runs.filter(limitOf), nameOf);
  return [...queues].map(([name, members]) => ({ name, limit: limitOf(members[0]).limit, members }));
}

/** How many runs began only once another of their queue had ended, which shows that the limits were met. */
export function countQueued(runs: Run[], statuses: Map<string, Status>): number {
  return queuesOf(runs).flatMap(({ members }) => {
    const all = members.flatMap(({ id }) => statuses.get(id) ?? []);
    return all.filter(({ created_at, started_at_epoch_ms: began }) =>
      all.some(({ completed_at_epoch_ms: ended }) => Date.parse(created_at) < ended && ended <= began),
    );
  }).length;
}

export function* judgeTogether(runs: Run[], log: LoggedCall[]): Generator<string> {
  const callsOf = (members: Run[]): LoggedCall[] =>
    log.filter(({ run }) => members.some(({ number }) => number === run));
  const runsOf = (name: string): Run[] => runs.filter(({ workflow }) => workflow === name);

  for (const { name, limit, members } of queuesOf(runs)) {
    // A run holds its place at least from its first call to its last.
    const calls = callsOf(members);
    const holders = new Set<number>();
    for (const call of calls) {
      if (holders.add(call.run).size > limit) yield `"${name}" ran ${[...holders]} at once, with a limit of ${limit}.`;
      if (call === calls.findLast(({ run }) => run === call.run)) holders.delete(call.run);
    }
  }

  const counted = callsOf(runsOf("counter")).filter(({ step }) => step === "count");
  const read = [...new Map(counted.map(({ run, n }) => [run, n])).values()];
  if (read.some((count, at) => count !== at)) yield `The runs of the counter read the states ${read}.`;

  const posts = callsOf(runsOf("tickets"));
  for (const ticket of new Set(runsOf("tickets").flatMap((run) => inputOf(run).tickets))) {
    const calls = posts.filter(({ n }) => n === ticket);
    const doers = new Set(calls.map(({ run }) => run));
    if (doers.size > 1) yield `Ticket ${ticket} was done by the runs ${[...doers]}.`;
    if (calls.at(-1)?.outcome !== "answered") yield `Ticket ${ticket} was never done.`;
  }
}

/** Fills every place with a run that does not end. One that cannot begin has met a place that was never given back. */
export async function findLeaks(runs: Run[], caller: Caller, tools: ToolServer): Promise<string[]> {
  const probes = queuesOf(runs).flatMap(({ name, limit, members: [like] }) =>
    Array.from({ length: limit }, () => ({ name, workflow: like.workflow, turn: like.turn, ms: PROBE_MS })),
  );
  const numbered = probes.map((probe, at) => ({ ...probe, number: runs.length + at }));
  await Promise.all(numbered.map((probe) => start(caller, probe)));
  const held = () => numbered.filter(({ number }) => !tools.openCalls.some(({ run }) => run === number));
  await caller.until(() => held().length === 0, 15_000, 100);
  const { steps } = await caller.call<{ steps: { claimed: number }[] }>("WORKFLOW_MEMORY_GET", { id: "tickets" });
  return [
    ...held().map(({ name }) => `A place of "${name}" has leaked.`),
    ...steps.filter(({ claimed }) => claimed > 0).map(({ claimed }) => `${claimed} tickets are still claimed.`),
  ];
}
