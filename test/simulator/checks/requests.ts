/** Promises 2 to 5 and the gates, judged by the requests that reached the outside. */
import { demand, type Entry, nameOf, type Request, reruns } from "../log.ts";
import { blockAttempts, dependenciesOf, isVerified, iterationCountOf, type StepSketch } from "../scenario.ts";
import { BACKOFF_MS } from "../script.ts";
import { idBeside } from "./rollback.ts";

export function checkRequests(log: Entry[], itemCount: number): void {
  for (const [at, entry] of log.entries()) {
    if (entry.type !== "request") continue;
    const before = log.slice(0, at);
    checkNotEnded(entry.request, before);
    checkNotRecorded(entry.request, before);
    checkAttempts(entry.request, entry.at, before);
    checkKey(entry.request, before);
    checkApproved(entry.request, before, itemCount);
  }
}

/** The entries after the last that matches. */
export function since(log: Entry[], matches: (entry: Entry) => boolean): Entry[] {
  return log.slice(log.findLastIndex(matches) + 1);
}

export function isAudit(entry: Entry, ...events: string[]): boolean {
  return entry.type === "audit" && events.includes(entry.event);
}

function checkNotEnded(request: Request, before: Entry[]): void {
  const lately = since(before, (entry) => isAudit(entry, "resumed"));
  if (request.role === "compensate") {
    const phase = lately.findLast((entry) => isAudit(entry, "rollback_started", "rollback_ended"));
    demand(phase && isAudit(phase, "rollback_started"), "promise 6", `${nameOf(request)} ran outside a rollback.`);
  } else if (request.role !== "transform" && request.role !== "catch") {
    const ended = lately.some((entry) => isAudit(entry, "cancelled", "failed", "succeeded"));
    demand(!ended, "promise 4", `${nameOf(request)} started after the end.`);
  }
}

function checkNotRecorded(request: Request, before: Entry[]): void {
  const { step, role, task, key } = request;
  // `verify` sends a step round again, and each notice, reminder and catch is a call of its own.
  if (step.verify && (role === "act" || role === "transform")) return;
  // The retry of a block starts a step over that failed after a call of it had a result.
  const mayStartOver = isVerified(step) || (role === "act" ? step.kind === "transformed" : role !== "transform");
  if (blockAttempts(step) > 1 && role !== "compensate" && mayStartOver) return;
  const isSame = (other: Request): boolean =>
    ["verify", "notify", "remind", "catch"].includes(role) ? other.key === key : nameOf(other) === nameOf(request);
  const recorded = since(before, (entry) => reruns(entry, task)).some(
    (entry) => entry.type === "result" && entry.ok && isSame(entry.request),
  );
  demand(!recorded, "promise 2", `${nameOf(request)} had a recorded result, and ran again.`);
}

function checkAttempts(request: Request, now: number, before: Entry[]): void {
  if (request.role === "transform") return;
  const spent = since(before, (entry) => isAudit(entry, "resumed")).filter(
    (entry) =>
      (entry.type === "result" || (entry.type === "cut" && request.effect === "writes")) &&
      entry.request.key === request.key &&
      entry.request.role === request.role,
  );
  const starts = request.role === "compensate" ? 1 : blockAttempts(request.step);
  const maxAttempts = starts * (request.role === "tool" ? 1 : request.step.maxAttempts);
  demand(spent.length < maxAttempts, "promise 3", `${nameOf(request)} was made more than ${maxAttempts} times.`);
  // A call may outlive the attempt of its block, and end just before the next.
  if (starts > 1) return;
  const pause = now - (spent.at(-1)?.at ?? -Infinity);
  // The result of code is noted at its commit, which may come after its backoff began.
  demand(pause >= BACKOFF_MS || request.effect === "computes", "backoff", `${nameOf(request)} came after ${pause} ms.`);
}

function checkKey(request: Request, before: Entry[]): void {
  if (request.effect === "computes" || (request.role !== "act" && request.role !== "compensate")) return;
  const at = before.findLastIndex((entry) => entry.type === "request" && nameOf(entry.request) === nameOf(request));
  const last = before[at];
  if (last?.type !== "request") return;
  const resumes = before.slice(at).filter((entry) => reruns(entry, request.task));
  if (last.request.key !== request.key) {
    // The retry of a block gives a step that it starts over the key of the latest resume.
    if (blockAttempts(request.step) > 1 && before.some((entry) => isAudit(entry, "resumed"))) return;
    demand(resumes.length > 0, "promise 3", `${nameOf(request)} changed its key, and no resume named it.`);
  } else if (!isVerified(request.step)) {
    const named = resumes.some((entry) => entry.type === "audit" && entry.rerun);
    demand(!named, "promise 5", `${nameOf(request)} was run again by a resume under its old key.`);
  }
}

/** What has begun may finish, even if a resume asks its gate again. */
function checkApproved(request: Request, before: Entry[], itemCount: number): void {
  if (request.role !== "act" && !(request.role === "reply" && request.turn === 0)) return;
  if (before.some((entry) => entry.type === "request" && entry.request.key === request.key)) return;
  const has = (type: "approved" | "skipped", task: string): boolean =>
    since(before, (entry) => entry.type === "audit" && entry.rerun !== undefined && reruns(entry, task)).some(
      (entry) => entry.type === type && entry.task === task,
    );
  for (const ancestor of ancestorsOf(request.step)) {
    const { kind, forEach } = ancestor;
    const name = idBeside(request.task, ancestor);
    if (kind !== "gate" || has("skipped", name)) continue;
    for (const task of forEach
      ? Array.from({ length: iterationCountOf(ancestor, itemCount) }, (_, index) => `${name}[${index}]`)
      : [name]) {
      demand(has("approved", task), "gates", `${nameOf(request)} ran without the approval of ${task}.`);
    }
  }
}

function ancestorsOf(step: StepSketch): Set<StepSketch> {
  const ancestors = new Set([step, ...step.around].flatMap(dependenciesOf));
  for (const ancestor of ancestors) for (const further of dependenciesOf(ancestor)) ancestors.add(further);
  return ancestors;
}
