/** What an execution asks of the object that holds its workflow's memory. */
import type { JsonObject } from "../../basics/json.ts";

/** The items of one run of a step with `forEach.onceBy`. */
interface Items {
  step: string;
  taskId: string;
}

export type MemoryBody =
  | { type: "read" }
  /** `names` are all that the workflow declares. One that has no value here stays as it is. */
  | { type: "save"; names: string[]; values: JsonObject }
  /** `peek` gets the answer of `claim`, and takes nothing. `undo` frees items that were done and then rolled back. */
  | ({ type: "claim" | "peek" | "undo"; keys: string[] } & Items)
  | ({ type: "settle"; done: string[]; free: string[] } & Items);

/** A body may be large, so it is stored as a value, and joins its request when that is sent. */
export interface MemoryRequest {
  binding: "MEMORY";
  body?: MemoryBody;
}

export interface MemoryReply {
  /** To `read`. */
  values?: JsonObject;
  /** To `claim` and `peek`: the keys that are done, or that another run has claimed. */
  taken?: string[];
}

export function memoryNameOf(workflowId: string): string {
  return `memory:${workflowId}`;
}
