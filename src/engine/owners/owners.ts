import { enqueueMessage } from "../children/outbox.ts";
import type { State } from "../state/state.ts";
import type { OwnerRequest } from "./requests.ts";

/** Sends a request through the outbox, and returns the number of its message. The reply goes to `ownerReplied`. */
export function sendToOwner(state: State, name: string, request: OwnerRequest, taskId?: string): number {
  return enqueueMessage(state, { type: "owner", to: name, request, taskId });
}
