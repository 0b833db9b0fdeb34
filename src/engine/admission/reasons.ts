import { formatCount, LIMITS } from "../../language/limits.ts";
import type { State } from "../state/state.ts";
import type { Rule, Standing } from "./protocol.ts";

/** Why flow control holds an execution back, if it does. */
export function whyEnqueued(state: State): string | undefined {
  const { status, claim } = state.execution;
  if (status !== "enqueued" || !claim) return undefined;
  const { debounce, concurrency } = state.snapshot.flowControl ?? {};
  return claim.rule === "debounce" && state.execution.resumes === 0
    ? `It starts unless a later execution${withKey(state, "debounce")} comes within the debounce of ${debounce?.ms} ms.`
    : concurrency && `It waits for a place under the concurrency limit${withKey(state, "concurrency")}.`;
}

export function whyCancelled(state: State, rule: Rule, standing: Standing): string {
  const key = withKey(state, rule);
  if (standing.status === "replaced") {
    const cause = rule === "debounce" ? "which came within the debounce" : "at the concurrency limit";
    return `It was replaced by the later execution "${standing.by}"${key}, ${cause}.`;
  }
  if (standing.status === "full") {
    const waiting = `${formatCount(LIMITS.queuedExecutions)} executions${key} wait already`;
    return `It was skipped: the concurrency queue is full, since ${waiting}. Resume it later, or raise concurrency.limit.`;
  }
  if (state.snapshot.flowControl?.concurrency?.nested) {
    const cause = `no place is free under the concurrency limit${key}, and its own parent or an earlier ancestor holds one`;
    return `It was refused: ${cause}, so to wait would be a deadlock. Give the child another key, or raise concurrency.limit.`;
  }
  return `It was skipped: other executions${key} had every place under the concurrency limit.`;
}

function withKey({ snapshot }: State, rule: Rule): string {
  const key = snapshot.flowControl?.[rule]?.key;
  return key === undefined ? "" : ` with the key ${JSON.stringify(key)}`;
}
