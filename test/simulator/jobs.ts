/** Carries out the engine's commands, as `Calls` and `Computes` do. */
import type { Job } from "../../src/engine/events.ts";
import { taskOf, type Work, workOf } from "../../src/engine/scheduling/jobs.ts";
import { KEYS, type Task } from "../../src/engine/state/records.ts";
import type { Host, Instance } from "./host.ts";
import { demand, nameOf, type Request } from "./log.ts";
import { requestOf } from "./world.ts";

/** One thing that can happen next. */
export type Move = () => void;

const JOB_SECRETS = { secret: () => "secret", approvalUrl: () => "link" };

export function jobMoves(host: Host, { state, jobs, suspicious }: Instance): Move[] {
  return [...jobs].map((command) => () => {
    const { type, job, begun } = command;
    const task = taskOf(state, job);
    if (begun || !task) {
      jobs.delete(command);
      if (begun) finish(host, job, begun.request, begun.work);
      return;
    }
    const work = workOf(state, task, JOB_SECRETS);
    const request = requestOf(host.sketch, work);
    if (type === "call" || suspicious) {
      if (begin(host, job, request)) command.begun = { request, work };
      else jobs.delete(command);
      return;
    }
    jobs.delete(command);
    const outcome = host.world.answer(request, work);
    tally(host, request);
    host.sendInBatch({ type: "finish", job, outcome }, ({ success }) => {
      const result = { type: "result", request, ok: "value" in outcome } as const;
      return success ? [{ type: "request", request }, result] : [];
    });
  });
}

/** A call counts as made from the commit of its record on: after a crash nobody can know that it was not. */
function begin(host: Host, job: Job, request: Request): boolean {
  const effect = request.effect === "computes" ? "reads" : request.effect;
  const verdict = host.send({ type: "begin", job, effect }, ({ success }) =>
    success ? [{ type: "request", request }] : [],
  );
  if (!verdict?.success) return false;
  const stored = host.store.record(KEYS.task(job.taskId)) as Task | null;
  demand(stored?.status === "calling", "promise 3", `${nameOf(request)} was made before it was recorded.`);
  tally(host, request);
  return true;
}

function finish(host: Host, job: Job, request: Request, work: Work): void {
  const outcome = host.world.answer(request, work);
  host.send({ type: "finish", job, outcome }, ({ success }) => {
    demand(success, "promise 4", `${nameOf(request)} was under way, and its result was not recorded.`);
    return [{ type: "result", request, ok: "value" in outcome, rejected: "error" in outcome && outcome.rejected }];
  });
}

function tally({ world }: Host, { role, effect }: Request): void {
  world.count(`${role} request`);
  world.count(`request that ${effect === "idempotent" ? "is idempotent" : effect}`);
}
