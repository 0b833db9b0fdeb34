/** What senders, executions and the mailbox of a signal name and key send each other. */
import { sha256Hex } from "../../platform/sha256-hex.ts";

/** The number of the message that opens a wait is its `ticket`. It takes only signals whose serial is above `after`. */
export type KeyedWaitRequest = { binding: "SIGNALS" } & (
  | { type: "open"; taskId: string; after: number }
  | { type: "close"; ticket: number }
);

export interface KeyedWaitReply {
  refusal?: string;
}

/** Offers a signal to one wait. The verdict has a `signalId` if that wait took it, now or before. */
export interface KeyedSignalEvent {
  type: "keyedSignal";
  taskId: string;
  ticket: number;
  name: string;
  key: string;
  serial: number;
  payloadJson: string;
  fromForm?: boolean;
  by: string;
  receivedAt: number;
}

export interface NewSignal {
  name: string;
  key: string;
  payloadJson: string;
  fromForm?: boolean;
  by: string;
  idempotencyKey?: string;
}

export interface Sent {
  serial: number;
  /** How many waits were open. */
  waits: number;
  duplicate: boolean;
}

/** The mailbox as a sender sees it. */
export interface SignalReceiver {
  send(signal: NewSignal): Promise<Sent | { refusal: string }>;
}

/** A hash, since a name and a key may be too long for an object's name. */
export function mailboxName(signalName: string, key: string): string {
  return `signal:${sha256Hex(JSON.stringify([signalName, key]))}`;
}
