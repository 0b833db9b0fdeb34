import type { Verdict } from "../../engine/events.ts";
import type { KeyedSignalEvent } from "../../engine/waits/keyed-protocol.ts";
import type { Mailbox } from "./mailbox.ts";
import type { Offer, OfferResult } from "./records.ts";

/** The event that offers a signal to a wait. */
export function eventOf(mailbox: Mailbox, { wait: { taskId, ticket }, signal }: Offer): KeyedSignalEvent {
  const { name, key, serial, fromForm, by, receivedAt } = signal;
  const payloadJson = mailbox.payloadJsonOf(signal);
  return { type: "keyedSignal", taskId, ticket, name, key, serial, payloadJson, fromForm, by, receivedAt };
}

/** What an execution's answer means. A `conflict` is no answer: the execution is being loaded or updated. */
export function resultOf(verdict: Verdict | undefined): OfferResult | undefined {
  if (verdict?.success === false) return verdict.fault === "invalid" ? "declined" : undefined;
  return verdict?.signalId === undefined ? "over" : "taken";
}
