import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";

/** Where a step gives an array, an array mocks its iterations one by one. A loop has at least one. */
export function mockedIterations(state: State, task: Task): unknown[] | undefined {
  const { name, forEach, loop } = state.stepOf(task);
  const mock = state.snapshot.mocks?.[name];
  return Array.isArray(mock) && (forEach || (loop?.collect && mock.length > 0)) ? mock : undefined;
}
