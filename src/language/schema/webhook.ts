import { z } from "zod";
import { conditionSchema } from "./condition.ts";

const SCHEME_NAMES = ["github", "stripe", "slack", "shopify", "linear", "standard", "token"] as const;

const customSchemeSchema = z.strictObject({
  header: z
    .string()
    .regex(/^[\w-]{1,100}$/, 'Expected the name of a header, such as "X-Signature".')
    .describe("The header that holds the HMAC of the body."),
  algorithm: z.enum(["sha1", "sha256", "sha512"]),
  encoding: z.enum(["hex", "base64"]),
  prefix: z.string().max(100).optional().describe('What stands before the signature, such as "sha256=".'),
});

export type CustomScheme = z.infer<typeof customSchemeSchema>;

export const webhookSchema = z.strictObject({
  verify: z
    .union(
      [z.enum(SCHEME_NAMES), customSchemeSchema],
      `Expected one of ${SCHEME_NAMES.join(", ")}, or {header, algorithm, encoding}.`,
    )
    .describe("How the sender signs a delivery."),
  secret: z.string().describe('A reference such as "@secrets.GITHUB_HOOK".'),
  when: conditionSchema.optional().describe("If it does not hold, the delivery is ignored. Reads @ctx.request."),
  input: z.unknown().optional().describe("Built from @ctx.request.body, .headers and .query. Default: the body."),
  idempotencyKey: z.string().optional().describe("Tells a repeated delivery. Default: the sender's own id."),
  signal: z
    .strictObject({ name: z.string().min(1), key: z.string().min(1) })
    .optional()
    .describe("Sends the input as this keyed signal, in place of a start."),
});

export type Webhook = z.infer<typeof webhookSchema>;
