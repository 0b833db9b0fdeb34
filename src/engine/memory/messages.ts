import { sendToOwner } from "../owners/owners.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { type MemoryBody, type MemoryRequest, memoryNameOf } from "./protocol.ts";

/** Answers the number of the message. */
export function sendToMemory(state: State, workflowId: string, body: MemoryBody): number {
  const taskId = "taskId" in body ? body.taskId : undefined;
  const number = sendToOwner(state, memoryNameOf(workflowId), { binding: "MEMORY" }, taskId);
  state.storage.writeValue(KEYS.message(number), JSON.stringify(body));
  return number;
}

export function withBody(state: State, request: MemoryRequest, number: number): MemoryRequest {
  return { ...request, body: JSON.parse(state.storage.json(KEYS.message(number))) };
}

/** The workflow whose memory the execution may change. An inline workflow has none, and a dry run only reads. */
export function writableMemoryOf({ snapshot }: State): string | undefined {
  return snapshot.mocks ? undefined : snapshot.workflowId;
}
