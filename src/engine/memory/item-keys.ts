import { describeType } from "../../basics/json.ts";
import { holds } from "../../language/condition.ts";
import { formatCount, LIMITS } from "../../language/limits.ts";
import { resolve } from "../../language/references/resolve.ts";
import { ValueError } from "../../language/value-error.ts";
import { scopeOfItem } from "../references/scope.ts";
import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";

/**
 * What `onceBy` gives for the item at a position of the list. One that `when` will skip has no key, so that it holds
 * up neither another run nor a later item with the same key.
 * @throws ValueError
 */
export function keyOfItem(state: State, parent: Task, position: number): string | undefined {
  const { forEach, when, whenPerItem } = state.stepOf(parent);
  const scope = scopeOfItem(state, parent, position);
  try {
    if (when && whenPerItem && !forEach?.batch && !holds(when, scope)) return undefined;
    return asKey(resolve(forEach?.onceBy, { ...scope, warn: () => {} }));
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    throw new ValueError(`forEach.onceBy "${forEach?.onceBy}" gives no key for item ${position}. ${error.message}`);
  }
}

function asKey(value: unknown): string {
  if ((typeof value !== "string" && typeof value !== "number") || value === "") {
    const found = value === undefined ? "missing" : value === "" ? "empty" : describeType(value);
    throw new ValueError(`It is ${found}. Name a string or a number that every item has.`);
  }
  const key = String(value).toWellFormed();
  if (key.length <= LIMITS.onceKeyLength) return key;
  throw new ValueError(`It has ${formatCount(key.length)} characters; the limit is ${LIMITS.onceKeyLength}.`);
}
