/** The other half of promise 6: every call that had or may have had an effect is undone or named. */
import type { RollbackReport } from "../../../src/engine/events.ts";
import { rollbackReport } from "../../../src/engine/recovery/rollback-report.ts";
import type { Host } from "../host.ts";
import { demand, type Entry, nameOf, type Request } from "../log.ts";
import { stepNamed, withInnerSteps } from "../scenario.ts";
import { blocksAround } from "./rollback.ts";

interface Call {
  request: Request;
  isCertain: boolean;
}

export function checkEffects(host: Host, report: RollbackReport, hosts: Map<string, Host>): void {
  const calls = callsWithEffect(host.log);
  for (const [at, { request, isCertain }] of calls.entries()) {
    const { step, task, role } = request;
    const isLast = !calls.slice(at + 1).some((later) => later.isCertain && nameOf(later.request) === nameOf(request));
    const isUndone =
      isCertain &&
      isLast &&
      (role === "act" || role === "tool") &&
      [task, ...blocksAround(step, task)].some((id) => hasUndo(report, id));
    const isNamed = report.irreversible.includes(step.name) && (isCertain || isUncertain(report, task));
    demand(isUndone || isNamed, "promise 6", `${nameOf(request)} is neither undone nor named.`);
    if (!isUndone) host.world.count(isCertain ? "effect named" : "unknown outcome named");
  }

  const children = [...hosts.values()].filter((other) => other.wake().state.execution.parent?.id === host.id);
  for (const child of children) checkChild(child, host, report);
  for (const id of report.uncertain ?? []) {
    const [task = ""] = id.split(" ");
    const isChild = withInnerSteps(host.sketch.steps).some(({ name, child }) => child && name === stepOf(task));
    const hasCause = isChild || calls.some(({ request, isCertain }) => !isCertain && request.task === task);
    demand(hasCause, "promise 6", `${id} is reported as uncertain, and all its calls were answered.`);
  }
}

function checkChild(child: Host, parent: Host, parentReport: RollbackReport): void {
  const { state } = child.wake();
  const [task = ""] = state.execution.parent?.taskId.split(" ") ?? [];
  const report = rollbackReport(state);
  const left = callsWithEffect(child.log).filter(
    ({ request: { step, task }, isCertain }) =>
      !isCertain || ![task, ...blocksAround(step, task)].some((id) => report?.undone.includes(id)),
  );
  if (left.length === 0) return;
  // A step's own `compensate` takes the place of its child's rollback.
  const undoers = [task, ...blocksAround(stepNamed(parent.sketch, stepOf(task)), task)];
  const isCovered = report ? parentReport.failed.includes(task) : undoers.some((id) => hasUndo(parentReport, id));
  const isNamed = parentReport.irreversible.includes(stepOf(task));
  demand(isCovered || isNamed, "promise 6", `${child.id} left effects, and its parent does not name ${task}.`);
  child.world.count("effect of a child named");
}

/** Oldest first. The attempts of an idempotent call count as one, which is certain once one goes through. */
function callsWithEffect(log: Entry[]): Call[] {
  let calls: Call[] = [];
  for (const entry of log) {
    if (entry.type !== "cut" && (entry.type !== "result" || entry.rejected)) continue;
    const { request } = entry;
    if (
      request.role === "compensate" ||
      request.role === "catch" ||
      request.effect === "reads" ||
      request.effect === "computes"
    )
      continue;
    const isCertain = entry.type === "result" && entry.ok;
    if (isCertain && request.effect === "idempotent") calls = calls.filter((call) => call.request.key !== request.key);
    calls.push({ request, isCertain });
  }
  return calls;
}

function hasUndo({ undone, failed }: RollbackReport, task: string): boolean {
  return undone.includes(task) || failed.includes(task);
}

function isUncertain({ uncertain = [] }: RollbackReport, task: string): boolean {
  return uncertain.some((id) => id === task || id.startsWith(`${task} `));
}

function stepOf(task: string): string {
  return task.replace(/(\[\d+\])+$/, "");
}
