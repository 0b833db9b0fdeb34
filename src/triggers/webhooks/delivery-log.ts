import { byteLength, KB } from "../../basics/bytes.ts";
import { shorten } from "../../basics/json.ts";
import type { WebhookRequest } from "../../language/references/request.ts";
import type { Env } from "../../platform/env.ts";
import type { Delivery, Handled, KeptDelivery } from "./delivery.ts";

/** The methods of `DeliveryLogObject`. */
interface DeliveryLog {
  add(handled: Handled, requestJson?: string): Promise<Delivery>;
  list(): Promise<Delivery[]>;
  get(id: number): Promise<KeptDelivery | undefined>;
}

const KEPT_REQUEST_BYTES = 512 * KB;

export function deliveryLogOf(env: Env, workflowId: string): DeliveryLog {
  return env.DELIVERY_LOGS.getByName(workflowId) as unknown as DeliveryLog;
}

/** Records a delivery, with its request if that is small enough to keep. */
export function logDelivery(
  env: Env,
  workflowId: string,
  handled: Handled,
  request?: WebhookRequest,
): Promise<Delivery> {
  const { reason, sender_id } = handled;
  const entry = {
    ...handled,
    reason: reason && shorten(reason, 1000),
    sender_id: sender_id && shorten(sender_id, 200),
  };
  const json = request && JSON.stringify(request);
  return deliveryLogOf(env, workflowId).add(entry, json && byteLength(json) <= KEPT_REQUEST_BYTES ? json : undefined);
}
