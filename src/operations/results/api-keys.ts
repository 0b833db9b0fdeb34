import { z } from "zod";
import { PERMISSIONS, ROLE_NAMES } from "../../access/roles.ts";
import { collectionResults, itemSchema, pageOf } from "./collection.ts";

const rights = {
  role: z.enum(ROLE_NAMES),
  tools: z.array(z.string()).nullable().describe("The only tools that its executions may call; null for all."),
  signals: z.array(z.string()).nullable().describe("The only signals that it may send; null if its role decides."),
};

const apiKeySchema = itemSchema.extend(rights).meta({ id: "apiKey" });

export type ApiKey = z.infer<typeof apiKeySchema>;

const keys = collectionResults(apiKeySchema);

const grantSchema = z
  .object({
    id: z.string(),
    title: z.string().describe("The name that the client gave itself."),
    status: z.enum(["active", "revoked", "expired"]),
    ...rights,
    client_id: z.string(),
    redirect_uri: z.string(),
    resource: z.string().describe("The endpoint at which its tokens work."),
    key_id: z.string().nullable().describe("The key that it was given with; null for AUTH_TOKEN."),
    created_at: z.string(),
    created_by: z.string(),
    updated_at: z.string().describe("When it was last given tokens."),
    expires_at: z.string().describe("Each refresh puts this off."),
    audit: z.array(
      z.object({
        type: z.enum(["granted", "revoked"]),
        at: z.string().nullable().describe("Null if a change of AUTH_TOKEN ended it."),
        by: z.string(),
      }),
    ),
  })
  .meta({ id: "grant" });

export type GrantItem = z.infer<typeof grantSchema>;

export const API_KEY_RESULTS = {
  COLLECTION_API_KEY_LIST: keys.list,
  COLLECTION_API_KEY_DELETE: keys.delete,
  COLLECTION_API_KEY_CREATE: z.object({ item: apiKeySchema.extend({ key: z.string().describe("Shown only here.") }) }),
  COLLECTION_GRANT_LIST: pageOf(grantSchema),
  COLLECTION_GRANT_DELETE: z.object({ item: grantSchema }),
  WHOAMI: z.object({ name: z.string(), ...rights, permissions: z.array(z.enum(PERMISSIONS)) }),
};
