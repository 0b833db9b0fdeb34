/** The side effects of calls. They are recorded as they happen, so that a rollback can undo or name every effect. */

import type { Outcome } from "../events.ts";
import { type Effects, KEYS, type Replaced } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { type CallProgress, progressAs, type Task } from "../state/task.ts";

export function noteOutcome(task: Task, outcome: Outcome): void {
  const call = changingCallOf(task);
  if (!call) return;
  if ("value" in outcome) {
    // The attempts of an idempotent call have one effect between them.
    if (call.effect === "idempotent") call.uncertain = undefined;
    else if (call.changed) call.repeated = true;
    call.changed = true;
  } else if ("error" in outcome && !outcome.rejected) call.uncertain = true;
}

export function noteInterruption(task: Task): void {
  const call = changingCallOf(task);
  if (call) call.uncertain = true;
}

/** The call that a task has under way, if that call may change something. */
export function changingCallOf(task: Task): CallProgress | undefined {
  const call = progressAs(task, "call");
  const isUnderWay = task.state.status === "calling" || task.attempt.continues === "remote";
  return isUnderWay && task.attempt.stage === "act" && call?.effect !== "reads" ? call : undefined;
}

/** A child that has not reported its end may have done anything. */
export function childEffectsOf(task: Task): Effects {
  const child = progressAs(task, "child");
  return child?.effects ?? { uncertain: child?.id !== undefined };
}

/** Detaches a task's child, so that the next attempt starts another. No rollback can reach it from then on. */
export function dropChild(state: State, task: Task): void {
  const child = progressAs(task, "child");
  if (!child) return;
  keepReplaced(state, task, childEffectsOf(task));
  child.id = undefined;
  child.effects = undefined;
}

/** Keeps the effects of a task that a resume removes, so that a rollback can still report them. */
export function keepEffectsOf(state: State, task: Task): void {
  keepReplaced(state, task, progressAs(task, "call") ?? childEffectsOf(task));
}

function keepReplaced(state: State, { id, step }: Task, { changed, uncertain }: Effects): void {
  if (!changed && !uncertain) return;
  const earlier = state.replaced.get(id);
  const replaced: Replaced = {
    id,
    step,
    changed: changed || earlier?.changed,
    uncertain: uncertain || earlier?.uncertain,
  };
  state.replaced.set(id, replaced);
  state.storage.writeRecord(KEYS.replaced(id), () => replaced);
}
