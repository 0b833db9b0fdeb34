/** What a tool call keeps while it is suspended. It is stored, so a field keeps its name and meaning. */
import type { TaskHandle } from "../../connections/tasks/task-state.ts";
import type { Continuation, ToolAnswer, ToolQuestion } from "../../language/actions/suspension.ts";

export type ToolContinuation = {
  toolName: string;
  /** The questions that have no answer yet, by the server's keys. The first is the one that is shown. */
  open?: [key: string, question: ToolQuestion][];
  /** The answers that the server has not been given yet. */
  responses?: Record<string, ToolAnswer>;
  /** The keys of all questions so far. */
  asked?: string[];
  /** What a call that asked wants back with the answers. */
  requestState?: string;
  task?: RemoteTask;
};

export interface RemoteTask {
  connectionId: string;
  gatewayId?: string;
  handle: TaskHandle;
  createdAt: number;
  /** How many polls in a row have failed. */
  failures?: number;
}

export function toContinuation(data: ToolContinuation): Continuation {
  return { remote: data.task !== undefined, data };
}

export function fromContinuation({ data }: Continuation): ToolContinuation {
  return data as ToolContinuation;
}
