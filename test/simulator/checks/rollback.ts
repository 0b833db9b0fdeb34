/** Promise 6, for an execution whose rollback is over. */
import type { RollbackReport } from "../../../src/engine/events.ts";
import { demand, type Entry, type Request, reruns } from "../log.ts";
import { blockAttempts, isVerified, isWorker, repeats, type StepSketch } from "../scenario.ts";

export function checkRollback(log: Entry[], report: RollbackReport): void {
  demand(report.done, "promise 6", "The rollback never ended.");
  const undos = log.flatMap((entry) => ("request" in entry && entry.request.role === "compensate" ? [entry] : []));
  const order = undos.map(({ request }) => request.task).filter((task, at, all) => task !== all[at - 1]);
  demand(new Set(order).size === order.length, "promise 6", `Undos overlapped or came twice: ${order}.`);
  for (const task of order) {
    const last = undos.findLast(({ request }) => request.task === task);
    const list = last?.type === "result" && last.ok ? "undone" : "failed";
    demand(report[list].includes(task), "promise 6", `The report does not list ${task} as ${list}.`);
  }

  const isCovered = ({ step, task }: Request): boolean => blocksAround(step, task).some((id) => order.includes(id));
  for (const { request } of undos)
    demand(!isCovered(request), "promise 6", `${request.task} was undone, and so was its block.`);
  // The outside cannot tell which results the retry of a block has replaced.
  const mayBeReplaced = (step: StepSketch): boolean => blockAttempts(step) > 1 && isVerified(step);
  const completed = completedWork(log).filter((request) => !isCovered(request) && !mayBeReplaced(request.step));
  for (const { task, step } of completed) {
    if (step.compensate) demand(order.includes(task), "promise 6", `${task} completed, and was not undone.`);
    else demand(report.irreversible.includes(step.name), "promise 6", `${task} is not reported as irreversible.`);
  }
  for (const { request } of undos) {
    const { task, step } = request;
    if (!isWorker(step) || isVerified(step) || log.some((entry) => entry.type === "audit" && reruns(entry, task)))
      continue;
    demand(
      completed.some((done) => done.task === task),
      "promise 6",
      `${task} was undone, and had not completed.`,
    );
  }
  // The outside cannot tell when a step with `verify` ended.
  const expected = completed.filter(({ step }) => step.compensate && !step.verify).map(({ task }) => task);
  const actual = order.filter((task) => expected.includes(task));
  demand(`${actual}` === `${expected.toReversed()}`, "promise 6", `${expected} were undone in the order ${actual}.`);
}

/** The id of a step's task, as another task in the same iterations sees it. */
export function idBeside(task: string, { name, around }: StepSketch, ownIndex = 0): string {
  return name + (task.match(/\[\d+\]/g) ?? []).slice(0, around.filter(repeats).length + ownIndex).join("");
}

/** The ids of the runs of the blocks that a task is in. */
export function blocksAround({ around }: StepSketch, task: string): string[] {
  return around.map((block) => idBeside(task, block, repeats(block) ? 1 : 0));
}

/** The calls and code that gave a result which no retry or resume replaced, oldest first. */
function completedWork(log: Entry[]): Request[] {
  const completed = new Map<string, Request>();
  for (const entry of log) {
    if (entry.type === "audit") for (const task of completed.keys()) if (reruns(entry, task)) completed.delete(task);
    if (entry.type !== "result" || !entry.ok || !isWorker(entry.request.step)) continue;
    const { task, role, step } = entry.request;
    if (role === "act") completed.delete(task);
    if (role === (step.kind === "transformed" ? "transform" : "act")) completed.set(task, entry.request);
  }
  return [...completed.values()];
}
