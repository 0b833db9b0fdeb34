import { byteLength } from "../../basics/bytes.ts";
import { requestState } from "../memory/saved-state.ts";
import { addWarning } from "../references/scope.ts";
import { type Execution, FORMAT, KEYS, type ParentLink, type Snapshot, type Stored } from "../state/records.ts";
import { State } from "../state/state.ts";
import { updateExecution } from "./ending.ts";
import { walkFromRoots } from "./steps.ts";

export interface NewExecution {
  id: string;
  /** A workflow that has passed validation. */
  snapshot: Snapshot;
  /** Input that has passed the workflow's `input_schema`. */
  inputJson: string;
  /** A time in the future delays the start. */
  startAt?: number;
  by: string;
  parent?: ParentLink;
  warnings?: string[];
}

/** The state of a new execution. It is stored with the changes of its first event. */
export function createState(
  { id, snapshot, inputJson, startAt, by, parent, warnings = [] }: NewExecution,
  stored: Stored,
  now: number,
): State {
  const execution: Execution = {
    format: FORMAT,
    id,
    status: "enqueued",
    revision: 0,
    resumes: 0,
    children: 0,
    messages: 0,
    parent: parent && { ...parent, told: "working" },
    createdBy: by,
    createdAt: now,
    updatedAt: now,
    startAt: Math.max(startAt ?? now, now),
    inputBytes: byteLength(inputJson),
    warnings: [],
    audit: [],
  };
  const state = new State(execution, snapshot, stored);
  state.now = now;
  for (const warning of warnings) addWarning(state, warning);
  state.storage.writeValue(KEYS.snapshot, JSON.stringify(snapshot));
  state.storage.writeValue(KEYS.input, inputJson);
  updateExecution(state, { deadlineAt: deadlineFrom(state, execution.startAt) }, { type: "created", by });
  return state;
}

export function startExecution(state: State): void {
  updateExecution(state, { status: "running", startedAt: state.execution.startedAt ?? state.now });
  requestState(state);
  walkFromRoots(state);
}

export function deadlineFrom(state: State, start: number): number | undefined {
  const { timeoutMs } = state.plan.workflow;
  return timeoutMs === undefined ? undefined : start + Math.ceil(timeoutMs);
}
