import { removeMessage } from "../children/outbox.ts";
import { ACCEPTED, type Verdict } from "../events.ts";
import type { OutboxMessage } from "../state/records.ts";
import type { State } from "../state/state.ts";

/** Hands an owner's reply to the part of the engine that asked. */
export function ownerReplied(state: State, message: OutboxMessage, _reply: unknown): Verdict {
  removeMessage(state, message);
  return ACCEPTED;
}
