import { blockOf, outwardsFrom } from "../state/nesting.ts";
import type { State } from "../state/state.ts";
import { iterationId, progressAs, subtaskId, type Task } from "../state/task.ts";
import { keysOfIterations } from "./claims.ts";
import { sendToMemory, writableMemoryOf } from "./messages.ts";

/** After a rollback, an item of `onceBy` is free again if something of it was undone, and no undo of it failed. */
export function freeUndoneItems(state: State): void {
  const workflowId = writableMemoryOf(state);
  const tasks = [...state.tasks.values()];
  const parents = tasks.filter(
    (task) => task.index === undefined && !task.subtask && state.stepOf(task).forEach?.onceBy,
  );
  if (workflowId === undefined || parents.length === 0) return;

  const undos = tasks.filter(({ subtask }) => subtask?.role === "compensate" || subtask?.role === "rollback");
  const around = (some: Task[]): Set<string> =>
    new Set(some.flatMap((undo) => outwardsFrom(state, state.ownerOf(undo)).map(({ id }) => id)));
  const undone = around(undos.filter(undidSomething));
  const failed = around(undos.filter((undo) => undo.state.status !== "success"));
  for (const parent of parents) {
    const withItsBlock = outwardsFrom(state, blockOf(state, parent)).some((block) =>
      undidSomething(state.tasks.get(subtaskId(block, "compensate"))),
    );
    const keys = keysOfIterations(state, parent, (index) => {
      const id = iterationId(parent.id, index);
      return withItsBlock || (undone.has(id) && !failed.has(id));
    });
    if (keys.length > 0) sendToMemory(state, workflowId, { type: "undo", step: parent.step, taskId: parent.id, keys });
  }
}

function undidSomething(undo: Task | undefined): boolean {
  return undo?.state.status === "success" && !progressAs(undo, "child")?.undidNothing;
}
