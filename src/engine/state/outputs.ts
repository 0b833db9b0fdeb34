/**
 * Reading what steps gave. The output of a `forEach` step or a collecting loop is never stored as a whole: it is read
 * from its iterations, so it may be larger than any one value as long as nobody asks for all of it.
 */

import { formatBytes } from "../../basics/bytes.ts";
import { describeType, type Path } from "../../basics/json.ts";
import { gathersOutputs } from "../../language/iteration.ts";
import { LIMITS } from "../../language/limits.ts";
import { type Lookup, lookUp, missingItem, toIndex } from "../../language/references/lookup.ts";
import { ValueError } from "../../language/value-error.ts";
import { KEYS } from "./records.ts";
import type { State } from "./state.ts";
import { iterationCount, iterationId, type Task } from "./task.ts";
import { iterationsOf } from "./transitions.ts";

/**
 * The output of a task at a path. One that has not succeeded reads as `null`. While a resume runs some items of a
 * step again, the others can still be read: a call that outlived the end may need them for its next attempt.
 */
export function readOutput(state: State, taskId: string, path: Path): Lookup {
  const task = state.tasks.get(taskId);
  if (!task || task.state.status === "error" || task.state.status === "skipped") return { value: null };
  const count = itemCount(state, task);
  const [key, ...rest] = path;
  if (count === undefined || key === undefined) {
    if (task.state.status !== "success") return { value: null };
    return lookUp(
      state.storage.value(KEYS.task(task.id), () => outputJson(state, task)),
      path,
    );
  }
  if (key === "length") return lookUp(count, rest);
  const index = toIndex(key);
  if (index === undefined || index >= count) return missingItem(key, count);
  return readOutput(state, iterationId(task.id, index), rest);
}

/** @throws ValueError if it is the output of a `forEach` step that is too large to hold. */
export function outputJson(state: State, task: Task): string {
  if (task.state.status !== "success") return "null";
  if (itemCount(state, task) === undefined) return state.storage.json(KEYS.task(task.id));
  if ((task.output.bytes ?? 0) > LIMITS.valueBytes) {
    const sizes = `${formatBytes(task.output.bytes ?? 0)}; the limit is ${formatBytes(LIMITS.valueBytes)}`;
    const fix = `Read a part of it ("@${task.id}.0", "@${task.id}.length"), or go through it with forEach.`;
    throw new ValueError(`The whole output of "${task.id}" is ${sizes}. ${fix}`);
  }
  return `[${iterationsOf(state, task).map((iteration) => outputJson(state, iteration))}]`;
}

/** How many items a task's output is gathered from, if it is a `forEach` step or a collecting loop that ran. */
export function itemCount(state: State, task: Task): number | undefined {
  return gathersOutputs(state.stepOf(task)) ? iterationCount(task) : undefined;
}

export function arrayBytes(iterations: Task[]): number {
  const bytesOf = (task: Task): number => (task.state.status === "success" ? (task.output.bytes ?? 0) : "null".length);
  return iterations.reduce((sum, task) => sum + bytesOf(task) + 1, iterations.length === 0 ? 2 : 1);
}

export function notAnArray(source: string, found: Lookup, fix?: string): ValueError {
  const what = "value" in found ? `is ${describeType(found.value)}` : `has no value: ${found.missing}`;
  return new ValueError(`forEach needs an array, but "${source}" ${what}.${fix ? ` ${fix}` : ""}`);
}
