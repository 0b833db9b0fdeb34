/** What a mailbox stores and offers. */

import type { NewSignal } from "../../engine/waits/keyed-protocol.ts";

export interface KeptSignal extends Pick<NewSignal, "name" | "key" | "fromForm" | "by"> {
  /** It starts from the clock, so it goes on growing after the mailbox was erased. */
  serial: number;
  receivedAt: number;
  bytes: number;
  /** The first execution that took it. */
  takenBy?: string;
}

export interface Wait {
  executionId: string;
  taskId: string;
  /** Tells this wait from all others of its execution. */
  ticket: number;
  /** When its execution was created. */
  since: number;
  /** It takes only signals with a higher serial. */
  after: number;
  /** The serial of the signal on its way to it. It may have arrived, so no other is offered until there is an answer. */
  offered?: number;
  /** It has ended, and stays only for that answer. */
  closed?: boolean;
}

export interface Offer {
  wait: Wait;
  signal: KeptSignal;
}

/** `declined`: the payload does not fit, and the wait goes on. `over`: there is no such wait any more. */
export type OfferResult = "taken" | "declined" | "over";

/** Remembers an idempotency key, for longer than its signal is kept. */
export interface Receipt {
  idempotencyKey: string;
  serial: number;
  receivedAt: number;
}

export const signalKey = (serial: number): string => `signal:${serial}`;
export const receiptKey = (serial: number): string => `receipt:${serial}`;
export const waitKey = (executionId: string, ticket: number): string => `wait:${ticket}:${executionId}`;
