import { z } from "zod";
import { OUTCOMES } from "../../triggers/webhooks/delivery.ts";

const deliverySchema = z
  .object({
    id: z.number(),
    at: z.string(),
    outcome: z.enum(OUTCOMES),
    reason: z.string().optional(),
    sender_id: z.string().optional().describe("The sender's own id, or the value of idempotencyKey."),
    execution_id: z.string().optional(),
    signal_id: z.string().optional(),
    resent_by: z.string().optional(),
    can_resend: z.boolean().describe("Whether its request was kept."),
  })
  .meta({ id: "delivery" });

export const WEBHOOK_RESULTS = {
  WEBHOOK_DELIVERY_LIST: z.object({
    url: z.string().describe("The address to give the sender."),
    problem: z.string().optional().describe("Why no delivery can be taken."),
    items: z.array(deliverySchema),
  }),
  WEBHOOK_DELIVERY_GET: z.object({
    item: deliverySchema,
    request: z
      .object({
        body: z.unknown(),
        headers: z.record(z.string(), z.string()),
        query: z.record(z.string(), z.union([z.string(), z.array(z.string())])),
      })
      .optional(),
  }),
  WEBHOOK_DELIVERY_RESEND: z.object({ item: deliverySchema }),
};
