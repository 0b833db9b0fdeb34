import { byteLength } from "../../basics/bytes.ts";
import { serialize } from "../../language/limits.ts";
import { ValueError } from "../../language/value-error.ts";
import { cancelChild } from "../children/outbox.ts";
import { ACCEPTED, refuse, type Verdict } from "../events.ts";
import { saveState } from "../memory/saved-state.ts";
import { type AuditEntry, type Execution, type Failure, KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";
import { endTask } from "../state/transitions.ts";

const MAX_AUDIT_ENTRIES = 1_000;

/** Ends the execution with the output that `read` gives, or with the reason why it gives none. */
export function succeedExecution(state: State, read: () => unknown, bailedAt?: string): void {
  let json: string | undefined;
  try {
    json = serialize(read(), "It");
    saveState(state);
    state.storage.writeValue(KEYS.execution, json);
    end(state, { status: "success", outputBytes: byteLength(json), bailedAt }, { type: "succeeded" });
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    const message = json === undefined ? `The workflow's output could not be made. ${error.message}` : error.message;
    failExecution(state, { step: null, message });
  }
}

export function failAtStep(state: State, step: string, message: string, refused?: boolean): void {
  failExecution(state, { step, message }, { error: `Step "${step}" failed: ${message}`, refused });
}

export function failExecution(state: State, failure: Failure, changes?: Pick<Execution, "error" | "refused">): void {
  const due = state.plan.workflow.catch && { done: false, error: failure };
  end(state, { status: "error", error: failure.message, catch: due, ...changes }, { type: "failed" });
  if (state.plan.workflow.onFailure === "rollback")
    updateExecution(state, { rollback: { done: false } }, { type: "rollback_started" });
}

export function cancelExecution(state: State, by: string): Verdict {
  if (state.ended)
    return refuse("conflict", `The execution has ended already, with the status "${state.execution.status}".`);
  end(state, { status: "cancelled" }, { type: "cancelled", by });
  return ACCEPTED;
}

/** Changes what the index shows of the execution, and notes why in the audit log. */
export function updateExecution(state: State, changes: Partial<Execution>, entry?: Omit<AuditEntry, "at">): void {
  const { execution } = state;
  Object.assign(execution, changes, { revision: execution.revision + 1 });
  if (entry) execution.audit = [...execution.audit, { ...entry, at: state.now }].slice(-MAX_AUDIT_ENTRIES);
  state.saveExecution();
}

export function cancelTask(state: State, task: Task): void {
  cancelChild(state, task);
  endTask(state, task, { status: "cancelled" });
}

function end(state: State, changes: Partial<Execution>, entry: Omit<AuditEntry, "at">): void {
  updateExecution(state, { ...changes, endedAt: state.now }, entry);
  for (const task of [...state.live]) if (!state.allows(task)) cancelTask(state, task);
}
