import { placeReplied } from "../admission/admission.ts";
import type { Standing } from "../admission/protocol.ts";
import { removeMessage } from "../children/outbox.ts";
import { ACCEPTED, type Verdict } from "../events.ts";
import type { MemoryReply } from "../memory/protocol.ts";
import { memoryReplied } from "../memory/replies.ts";
import type { OutboxMessage } from "../state/records.ts";
import type { State } from "../state/state.ts";
import type { KeyedWaitReply } from "../waits/keyed-protocol.ts";
import { mailboxReplied } from "../waits/keyed-signals.ts";

/** Hands an owner's reply to the part of the engine that asked. */
export function ownerReplied(state: State, message: OutboxMessage, reply: unknown): Verdict {
  removeMessage(state, message);
  if (message.request?.binding === "SIGNALS") mailboxReplied(state, message, reply as KeyedWaitReply);
  if (message.request?.binding === "MEMORY") memoryReplied(state, message, reply as MemoryReply);
  if (message.request?.binding === "PLACES") placeReplied(state, message.number, reply as Standing);
  return ACCEPTED;
}
