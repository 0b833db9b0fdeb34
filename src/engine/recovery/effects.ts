/** What calls have done to the world. It is noted as they go, so that a rollback can undo or name every effect. */
import type { Outcome } from "../events.ts";
import { type Effects, KEYS, type Replaced, type Task } from "../state/records.ts";
import type { State } from "../state/state.ts";

export function noteOutcome(task: Task, outcome: Outcome): void {
  if (!isChanging(task)) return;
  if ("value" in outcome) {
    // The attempts of an idempotent call have one effect between them.
    if (task.effect === "idempotent") task.uncertain = undefined;
    else if (task.changed) task.repeated = true;
    task.changed = true;
  } else if (!outcome.rejected) task.uncertain = true;
}

export function noteInterruption(task: Task): void {
  if (isChanging(task)) task.uncertain = true;
}

/** Whether a task has a call under way that may change something. */
export function isChanging({ status, stage, effect }: Task): boolean {
  return status === "calling" && stage === "act" && effect !== "reads";
}

/** A child that has not reported its end may have done anything. */
export function childEffectsOf({ child, childEffects }: Task): Effects {
  return childEffects ?? { uncertain: child !== undefined };
}

/** Lets go of a task's child, so that the next attempt starts another. No rollback can reach it from then on. */
export function dropChild(state: State, task: Task): void {
  keepReplaced(state, task, childEffectsOf(task));
  task.child = undefined;
  task.childEffects = undefined;
}

/** For a task that a resume removes: what it did outlasts it. */
export function keepEffectsOf(state: State, task: Task): void {
  keepReplaced(state, task, task);
  keepReplaced(state, task, childEffectsOf(task));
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
  state.storage.writeRecord(KEYS.replaced(id), replaced);
}
