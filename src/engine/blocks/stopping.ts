/** How a block stops its steps when an attempt is over. */
import { isGate } from "../../language/schema/action.ts";
import { cancelTask } from "../scheduling/ending.ts";
import { failAttempt } from "../scheduling/retries.ts";
import type { State } from "../state/state.ts";
import { errorOf, type Task, wasRefused } from "../state/task.ts";
import { fail } from "../state/transitions.ts";

/** Ends the attempt because one of its steps failed. A person who has said no is not asked again by a retry. */
export function failBlock(state: State, block: Task, step: Task): void {
  const refused = isGate(state.stepOf(step).action) || wasRefused(step);
  block.progress = { kind: "block", refused };
  (refused ? fail : failAttempt)(state, block, `Step "${step.id}" failed: ${errorOf(step)}`);
  stopSteps(state, block);
}

export function timeOutBlock(state: State, block: Task): void {
  const [first] = state.liveInBlock.of(block.id);
  const place = first ? ` while "${first.id}" was under way` : "";
  failAttempt(state, block, `The block timed out after ${state.stepOf(block).config?.timeoutMs} ms${place}.`);
  stopSteps(state, block);
}

/** Cancels what is left in a block that has stopped running. Calls under way go on, as when an execution ends. */
export function stopSteps(state: State, block: Task): void {
  state.unmet.delete(block);
  for (const task of [...state.liveInBlock.of(block.id)]) {
    if (state.allows(task)) continue;
    cancelTask(state, task);
    stopSteps(state, task);
  }
}
