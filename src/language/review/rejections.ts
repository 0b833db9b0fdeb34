/** What a "no" at a gate with `onReject: "continue"` keeps from running. */
import { isSubtask } from "../actions/action-calls.ts";
import { holds } from "../condition.ts";
import { type StepNames, wholeReference } from "../references/parse.ts";
import { referencesIn } from "../references/sites.ts";
import type { Condition } from "../schema/condition.ts";
import type { Step } from "../schema/step.ts";

export interface Gates {
  /** The gates with `onReject: "continue"`. */
  continuing: ReadonlySet<string>;
  /** All that references can name. */
  names: StepNames;
}

/** Whether the steps that depend on a gate may start after a "no". Its own `bail` or `verify` can still stop them. */
export function passesRejectionOn({ name, bail, verify }: Step, { continuing, names }: Gates): boolean {
  if (!continuing.has(name)) return false;
  const bails = typeof bail === "object" && valueGiven(bail, name, false, names);
  const fails = verify && !isSubtask(verify) && valueGiven(verify, name, false, names) === false;
  return !bails && !fails;
}

/** Whether a step's `when` holds only after a "yes": at such a gate, or in the item of one with `forEach`. */
export function requiresApproval({ when, forEach }: Step, { continuing, names }: Gates): boolean {
  if (!when) return false;
  const list = forEach && wholeReference(forEach.ref, names);
  const items = list?.path.length === 0 && continuing.has(list.root) ? ["item", forEach?.as] : [];
  // The answer of a gate that was skipped reads as `null`.
  return referencesIn([{ path: [], value: when }], names)
    .filter(({ root }) => continuing.has(root) || items.includes(root))
    .some(({ root }) => [false, null].every((approved) => valueGiven(when, root, approved, names) === false));
}

/** Whether a condition holds if `@root.payload.approved` has this value, or `undefined` if that alone does not decide. */
function valueGiven(condition: Condition, root: string, approved: unknown, names: StepNames): boolean | undefined {
  const test = (part: Condition): boolean | undefined => valueGiven(part, root, approved, names);
  if ("not" in condition) {
    const value = test(condition.not);
    return value === undefined ? undefined : !value;
  }
  if ("ref" in condition) {
    const read = referencesIn([{ path: [], value: condition }], names);
    if (!read.every((one) => one.root === root && one.path.join(".") === "payload.approved")) return undefined;
    return holds(condition, { steps: names, read: () => ({ value: approved }), isOptional: () => false, warn() {} });
  }
  const [values, decisive] = "all" in condition ? [condition.all.map(test), false] : [condition.any.map(test), true];
  if (values.includes(decisive)) return decisive;
  return values.includes(undefined) ? undefined : !decisive;
}
