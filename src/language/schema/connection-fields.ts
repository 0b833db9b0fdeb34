import { z } from "zod";
import { connectionLimitsSchema } from "./connection-limits.ts";

const oauthSchema = z
  .strictObject({
    client_id: z.string().min(1).max(2048).optional(),
    client_secret: z
      .string()
      .min(1)
      .max(4096)
      .optional()
      .describe("Encrypted, and never shown. It may be @secrets.NAME."),
    scope: z.string().max(4096).optional().describe("Separated by spaces. Default: what the server suggests."),
    grant: z.enum(["authorization_code", "client_credentials"]).optional(),
  })
  .refine(({ client_id, client_secret }) => client_id || !client_secret, "A client_secret needs its client_id.")
  .refine(
    ({ grant, client_secret }) => grant !== "client_credentials" || client_secret,
    "The grant client_credentials needs a client_id and a client_secret.",
  )
  .describe(
    "Only for a provider that needs a client registered by hand, or to choose the scope. See CONNECTION_AUTHORIZE.",
  );

/** The fields that a stored connection and an entry of MCP_CONFIG have in common. */
export const connectionFieldsSchema = connectionLimitsSchema.extend({
  session: z
    .enum(["execution", "shared"])
    .nullish()
    .describe('"shared" spares each execution a handshake. Only for a server that keeps no state in a session.'),
  oauth: oauthSchema.optional(),
});
