/** What the outside saw of one execution: the requests that reached it, and what it was told or could look up. */
import type { AuditEntry, Effect } from "../../src/engine/state/records.ts";
import type { StepSketch } from "./scenario.ts";
import type { Gist } from "./script.ts";

export interface Request {
  step: StepSketch;
  index: number;
  /** `s1`, or `s1[2]`. */
  task: string;
  role: "act" | "transform" | "verify" | "compensate" | "notify" | "catch" | "remind" | "reply" | "tool";
  /** How far a model's conversation has come. */
  turn?: number;
  seen: Gist;
  key: string;
  effect: Effect | "computes";
}

export type Fact =
  | { type: "request"; request: Request }
  /** Its result has been committed. */
  | { type: "result"; request: Request; ok: boolean; rejected?: boolean }
  /** The server works on it as a task. Its result comes with a poll, or is unknown if the task is given up. */
  | { type: "accepted"; request: Request; taskId: string }
  /** The instance died before its result was committed. */
  | { type: "cut"; request: Request }
  | { type: "audit"; event: AuditEntry["type"]; rerun?: string[] }
  | { type: "skipped" | "approved"; task: string }
  | { type: "signalled"; key: string; signalId?: string };

export type Entry = Fact & { at: number };

/** The calls that a server works on, by the id of their task. */
export function acceptedCalls(facts: Fact[]): Map<string, Request> {
  const open = new Map<Request, string>();
  for (const fact of facts) {
    if (fact.type === "accepted") open.set(fact.request, fact.taskId);
    if (fact.type === "result") open.delete(fact.request);
  }
  return new Map([...open].map(([request, taskId]) => [taskId, request]));
}

export class Violation extends Error {}

export function demand(holds: unknown, check: string, problem: string): asserts holds {
  if (!holds) throw new Violation(`${check}: ${problem}`);
}

export function nameOf({ task, role, turn }: Request): string {
  return `${task} ${role}${turn === undefined ? "" : ` at turn ${turn}`}`;
}

/** Whether an entry is a resume that may run a task again. A child's resume has no reply, so it may run any. */
export function reruns(entry: Entry, task: string): boolean {
  return entry.type === "audit" && entry.event === "resumed" && (entry.rerun?.includes(task) ?? true);
}
