/** The report of a rollback: every call that had or may have had an effect is undone or named. */
import { shorten } from "../../basics/json.ts";
import { listNames } from "../../language/nearest.ts";
import type { RollbackReport } from "../events.ts";
import type { Effects } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { progressAs, subtaskId, type Task } from "../state/task.ts";
import { changingCallOf, childEffectsOf } from "./effects.ts";
import { compensatedBlockOf, inEndingOrder, isComplete, performsStepAction, undoRoleOf } from "./rollback.ts";

const MAX_WARNINGS = 50;

/** Why an effect is left. */
const CAUSES = {
  unknown: "a call may have had an effect, and its outcome is unknown",
  replaced: "a retry or a resume replaced a result, and the effect behind it stays",
  unusable: "the call went through, and its output lacks what compensate reads",
  subtask: "a call that is not marked read-only was made on the step's behalf",
  child: "the child workflow has effects that were not undone",
  /** The step has no `compensate`, which needs no warning. */
  plain: undefined,
};

interface Leftover extends Pick<Task, "id" | "step"> {
  cause: keyof typeof CAUSES;
}

/** Each list is newest first. */
export function rollbackReport(state: State): RollbackReport | undefined {
  const { rollback } = state.execution;
  if (!rollback) return undefined;
  const [undone, failed] = [[] as string[], [] as string[]];
  const [irreversible, uncertain] = [new Set<string>(), new Set<string>()];
  const name = ({ id, step, cause }: Leftover): void => {
    irreversible.add(step);
    if (cause === "unknown") uncertain.add(id);
  };
  for (const task of inEndingOrder(state).reverse()) {
    const undo = undoOf(state, task);
    const undidNothing = progressAs(undo, "child")?.undidNothing;
    if (undo?.state.status === "error") failed.push(task.id);
    else if (undo?.state.status === "success" && !undidNothing) undone.push(task.id);
    else if (answersForItself(state, task) && isComplete(task) && (undidNothing || !undoRoleOf(state, task))) {
      irreversible.add(task.step);
    }
    leftoversOf(state, task).forEach(name);
  }
  replacedIn(state).forEach(name);
  const lists = { undone, failed, irreversible: [...irreversible] };
  return { ...rollback, ...lists, ...(uncertain.size > 0 && { uncertain: [...uncertain] }) };
}

/** Says why a step is in `irreversible`, unless it merely has no `compensate`. */
export function rollbackWarnings(state: State): string[] {
  if (!state.execution.rollback) return [];
  const explained = leftoversIn(state).filter(({ cause }) => CAUSES[cause]);
  const groups = [...Map.groupBy(explained, ({ step, cause }) => `${step} ${cause}`).values()];
  return groups.slice(0, MAX_WARNINGS).flatMap((group) => {
    const ids = listNames(new Set(group.map(({ id }) => id)));
    return group[0] ? shorten(`Rollback does not undo ${ids}: ${CAUSES[group[0].cause]}.`, 500) : [];
  });
}

/** What the execution leaves behind at this moment, whether or not it was rolled back. */
export function remainingEffects(state: State): Effects {
  const causes = leftoversIn(state).map(({ cause }) => cause);
  const effects = [...state.tasks.values()].map((task): Effects => {
    if (task.subtask?.role === "catch") return {};
    if (changingCallOf(task)) return { uncertain: true };
    const performer = task.subtask?.role === "tool" ? state.ownerOf(task) : task;
    if (!performer || !performsStepAction(performer)) return {};
    if (undoOf(state, compensatedBlockOf(state, performer) ?? performer)?.state.status === "success") return {};
    return progressAs(task, "call")?.changed ? { changed: true } : childEffectsOf(task);
  });
  return {
    changed: causes.some((cause) => cause !== "unknown") || effects.some(({ changed }) => changed),
    uncertain: causes.includes("unknown") || effects.some(({ uncertain }) => uncertain),
  };
}

/** A block has no effect but those of its steps, and these are not named if its `compensate` undoes them. */
function answersForItself(state: State, task: Task): boolean {
  return performsStepAction(task) && task.progress?.kind !== "block" && !compensatedBlockOf(state, task);
}

function undoOf({ tasks }: State, task: Task): Task | undefined {
  return tasks.get(subtaskId(task, "compensate")) ?? tasks.get(subtaskId(task, "rollback"));
}

function leftoversIn(state: State): Leftover[] {
  return [...inEndingOrder(state).flatMap((task) => leftoversOf(state, task)), ...replacedIn(state)];
}

/** The effects of a task that no undo has reached, or will. */
function leftoversOf(state: State, task: Task): Leftover[] {
  const { id, step } = task;
  const role = task.subtask?.role;
  const { changed, uncertain, repeated } = progressAs(task, "call") ?? {};
  if (role === "compensate" || role === "rollback" || role === "catch") return [];
  const causes: Leftover["cause"][] = [];
  if (uncertain) causes.push("unknown");
  if (repeated) causes.push("replaced");
  if (role) {
    const child = childEffectsOf(task);
    const owner = state.ownerOf(task);
    // The `compensate` of a model step is there to undo the model's tool calls.
    const covered = role === "tool" && owner && undoRoleOf(state, compensatedBlockOf(state, owner) ?? owner);
    if ((changed && !covered) || child.changed) causes.push("subtask");
    if (child.uncertain) causes.push("unknown");
  } else {
    const hasUndo = state.execution.rollback?.done ? undoOf(state, task) : undoRoleOf(state, task);
    if (changed && !hasUndo && !compensatedBlockOf(state, task))
      causes.push(state.stepOf(task).compensate ? "unusable" : "plain");
    const undo = state.tasks.get(subtaskId(task, "rollback"));
    const left = progressAs(undo, "child")?.effects;
    if (undo?.state.status === "success" && left?.changed) causes.push("child");
    if (left?.uncertain) causes.push("unknown");
  }
  return causes.map((cause) => ({ id, step, cause }));
}

function replacedIn({ replaced }: State): Leftover[] {
  return [...replaced.values()].flatMap(({ id, step, changed, uncertain }) => [
    ...(changed ? [{ id, step, cause: "replaced" as const }] : []),
    ...(uncertain ? [{ id, step, cause: "unknown" as const }] : []),
  ]);
}
