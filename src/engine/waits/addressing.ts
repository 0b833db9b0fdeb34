/** Which step a signal is for. */

import { listNames, suggest } from "../../language/nearest.ts";
import { isGate, isSignal } from "../../language/schema/action.ts";
import { DEFAULTS } from "../../language/schema/config.ts";
import type { Step } from "../../language/schema/step.ts";
import { parentOf } from "../state/nesting.ts";
import { type PlannedStep, repeats } from "../state/plan.ts";
import type { Signal } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { childIdOf, hasEnded, iterationCount, iterationId, type Task } from "../state/task.ts";

type Address = Pick<Signal, "name" | "stepId">;

/** The step, with its task if that waits already; or why the signal is for none. */
export type Addressee = { step: Step; waiting?: Task } | { refusal: string };

export function findAddressee(state: State, address: Address): Addressee {
  const { name, stepId } = address;
  const steps = [...state.plan.steps.values()].filter((step) => signalNameOf(step) && isToCome(state, step, step.name));
  const receivers = steps.filter((step) => signalNameOf(step) === name);
  if (receivers.length === 0) {
    const names = [...new Set(steps.flatMap((step) => signalNameOf(step) ?? []))];
    const fix = [...state.live].some((task) => childIdOf(task))
      ? "If a child workflow asks for it, send it to the executionId that waiting_for gives."
      : suggest(name, names, "signals still to come");
    return { refusal: `No unfinished step takes a signal named "${name}". ${fix}` };
  }

  const matches = waitingFor(state, address, receivers.some((step) => isGate(step.action)) ? Infinity : 1);
  if (matches.length > 1 && matches.some((task) => isGate(state.stepOf(task).action))) {
    return {
      refusal: `Several steps wait for "${name}": ${listNames(matches.map(({ id }) => id))}. Give one as stepId.`,
    };
  }
  if (matches[0]) return { step: state.stepOf(matches[0]), waiting: matches[0] };

  const coming = receivers.filter((step) => stepId === undefined || isToCome(state, step, stepId));
  const step = coming.find((step) => !isGate(step.action));
  if (step) return { step };
  if (coming[0])
    return { refusal: `"${stepId ?? coming[0].name}" is a gate, and takes an answer only while it waits.` };
  return {
    refusal: `"${stepId}" is no unfinished step that takes "${name}". These are: ${listNames(receivers.map((step) => step.name))}.`,
  };
}

export function isAddressed(state: State, task: Task, { name, stepId = task.id }: Address): boolean {
  if (task.subtask || signalNameOf(state.stepOf(task)) !== name) return false;
  return stepId === task.id || stepId === task.step || stepId === parentOf(state, task)?.id;
}

function waitingFor(state: State, address: Address, atMost: number): Task[] {
  const matches: Task[] = [];
  for (const task of state.live) {
    if (task.state.status === "waiting" && isAddressed(state, task, address) && matches.push(task) >= atMost) break;
  }
  return matches;
}

function signalNameOf({ action }: Step): string | undefined {
  return isSignal(action) ? action.signalName : undefined;
}

/**
 * Whether a step may yet have an unfinished task with this id, or with any id if it is the step's name. A signal for
 * any other would be accepted and never delivered.
 */
function isToCome(state: State, step: PlannedStep, taskId: string): boolean {
  const suffix = taskId.slice(step.name.length);
  if (!taskId.startsWith(step.name) || !/^(\[(0|[1-9]\d*)\])*$/.test(suffix)) return false;
  const indexes = (suffix.match(/\d+/g) ?? []).map(Number);
  const levels: PlannedStep[] = [];
  for (let level: PlannedStep | undefined = step; level; level = level.block) levels.unshift(level);

  let outer = "";
  for (const level of levels) {
    const id = level.name + outer;
    if (!isUnfinished(state, id)) return false;
    if (!repeats(level)) continue;
    const index = indexes.shift();
    if (index === undefined) return suffix === "" || level === step;
    const { loop } = level;
    const count = loop ? (loop.maxIterations ?? DEFAULTS.maxIterations) : iterationCount(state.tasks.get(id));
    if (index >= (count ?? Infinity) || !isUnfinished(state, iterationId(id, index))) return false;
    outer = iterationId(outer, index);
  }
  return indexes.length === 0;
}

function isUnfinished(state: State, taskId: string): boolean {
  const task = state.tasks.get(taskId);
  return !task || !hasEnded(task) || task.state.status === "cancelled";
}
