import { serialize } from "../language/limits.ts";
import type { Task } from "./records.ts";
import type { State } from "./state.ts";
import { storeOutput, succeed } from "./tasks.ts";

/** A mock stands for the whole of a step, with all its iterations. */
export function isMocked({ snapshot }: State, task: Task): boolean {
  return Object.hasOwn(snapshot.mocks ?? {}, task.id) && task.id === task.step;
}

export function yieldMock(state: State, task: Task): void {
  storeOutput(state, task, serialize(state.snapshot.mocks?.[task.id], "The mock"));
  succeed(state, task);
}
