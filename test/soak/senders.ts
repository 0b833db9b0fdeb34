import { sign } from "@octokit/webhooks-methods";
import Stripe from "stripe";

export const HOOK_SECRET = "whsec_for-the-soak";

/** A request to a hook, signed by its sender's own library. */
export interface Delivery {
  body: string;
  headers: Record<string, string>;
}

export async function fromGitHub(id: string, payload: object): Promise<Delivery> {
  const body = JSON.stringify(payload);
  const signature = await sign(HOOK_SECRET, body);
  return { body, headers: { "x-github-event": "push", "x-github-delivery": id, "x-hub-signature-256": signature } };
}

export function fromStripe(id: string, payload: object): Delivery {
  const body = JSON.stringify({ id, ...payload });
  const signature = Stripe.webhooks.generateTestHeaderString({ payload: body, secret: HOOK_SECRET });
  return { body, headers: { "stripe-signature": signature } };
}
