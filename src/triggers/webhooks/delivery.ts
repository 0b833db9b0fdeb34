import type { WebhookRequest } from "../../language/references/request.ts";

export const OUTCOMES = ["started", "signalled", "duplicate", "ignored", "refused", "failed", "unverified"] as const;

/** What came of a delivery. `refused` is the fault of the request or the workflow, and `failed` is the server's. */
export interface Handled {
  outcome: (typeof OUTCOMES)[number];
  reason?: string;
  /** The sender's own id, or the value of `idempotencyKey`. */
  sender_id?: string;
  execution_id?: string;
  signal_id?: string;
  resent_by?: string;
}

/** An entry of the log. */
export interface Delivery extends Handled {
  id: number;
  at: string;
  can_resend: boolean;
}

/** Only a delivery that was verified has a request. */
export interface KeptDelivery {
  item: Delivery;
  request?: WebhookRequest;
}
