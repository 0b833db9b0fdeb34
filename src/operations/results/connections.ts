import { z } from "zod";
import { jsonObjectSchema } from "../../language/schema/config.ts";
import { connectionLimitsSchema } from "../../language/schema/connection-limits.ts";
import { collectionResults, itemSchema } from "./collection.ts";

const authSchema = z.object({
  status: z.enum(["none", "needed", "connected"]).describe("Of its OAuth sign-in."),
});

const connectionSchema = itemSchema
  .extend({
    url: z.string(),
    headers: z.record(z.string(), z.string()).describe("Their values are masked."),
    oauth: z
      .object({
        client_id: z.string(),
        client_secret: z.string().describe("Masked."),
        scope: z.string(),
        grant: z.enum(["authorization_code", "client_credentials"]),
      })
      .partial()
      .optional(),
    auth: authSchema,
    audit: z
      .array(z.object({ type: z.string(), by: z.string(), at: z.string() }))
      .optional()
      .describe("Its latest sign-ins, and how they ended."),
    session: z.enum(["execution", "shared"]).optional(),
    ...connectionLimitsSchema.shape,
  })
  .meta({ id: "connection" });

export type Connection = z.infer<typeof connectionSchema>;

const catalogSchema = z.object({
  tools: z.array(
    z.object({
      name: z.string(),
      connectionId: z.string(),
      description: z.string().optional(),
      risk: z.enum(["read-only", "writes", "destructive"]),
      inputSchema: jsonObjectSchema,
      outputSchema: jsonObjectSchema.optional(),
    }),
  ),
  totalCount: z.number(),
  truncated: z.boolean(),
  note: z.string().optional(),
  connections: z.array(z.object({ id: z.string(), ok: z.boolean(), tools: z.number(), error: z.string().optional() })),
});

export type Catalog = z.infer<typeof catalogSchema>;

const connections = collectionResults(connectionSchema);

export const CONNECTION_RESULTS = {
  COLLECTION_CONNECTION_LIST: connections.list,
  COLLECTION_CONNECTION_GET: connections.get,
  COLLECTION_CONNECTION_CREATE: connections.create,
  COLLECTION_CONNECTION_UPDATE: connections.update,
  COLLECTION_CONNECTION_DELETE: connections.delete,
  CONNECTION_AUTHORIZE: z.object({
    authorization_url: z.string().optional().describe("Absent for client_credentials, which needs no person."),
    auth: authSchema,
  }),
  CONNECTION_DISCONNECT: z.object({
    revoked: z.boolean().describe("Whether the provider confirmed it. The tokens are forgotten either way."),
    auth: authSchema,
  }),
  TOOL_CATALOG: catalogSchema,
  MCP_CONFIGURATION: z.object({ stateSchema: jsonObjectSchema, scopes: z.array(z.string()) }),
  ON_MCP_CONFIGURATION: z.object({
    success: z.boolean(),
    configured: z.boolean().describe("Whether a key for Mesh is known."),
  }),
};
