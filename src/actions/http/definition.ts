import { z } from "zod";
import { isObject } from "../../basics/json.ts";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { exactly, trimmedOutput } from "../../language/analysis/known-schema.ts";
import { suggest } from "../../language/nearest.ts";
import { findBodyProblems } from "../../language/validation/http-body.ts";

const httpSchema = z
  .strictObject({
    url: z
      .string()
      .min(1)
      .describe(
        'Makes a request. The input may hold headers, query, and body (with encoding: "base64" for bytes) or form.',
      ),
    method: z
      .string()
      .regex(/^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/i, "Expected a method such as GET or POST.")
      .optional(),
    connectionId: z
      .string()
      .min(1)
      .optional()
      .describe("Sends this connection's credentials. The url must have its origin."),
    keepSlashes: z.boolean().optional().describe('A "/" in a value divides the path, instead of being encoded.'),
    result: z.literal("base64").optional().describe("Gives the body's exact bytes in base64, even if it is text."),
  })
  .meta({ id: "http" });

export type HttpAction = z.infer<typeof httpSchema>;

const INPUTS = ["headers", "query", "body", "encoding", "form"];
const HEAD = { status: { type: "number" }, headers: { type: "object" } };
const REPLY = exactly({ ...HEAD, body: {}, encoding: { type: "string" } });
const FILE_REPLY = exactly({ ...HEAD, body: { type: "string" }, encoding: { type: "string" } });

export const http = {
  schemas: [httpSchema],
  runs: "call",
  takesSecrets: true,
  templateFields: ["url"],
  textFields: { url: "literal" },
  label: (action) => ({
    kind: "http",
    icon: "globe",
    subject: `${methodOf(action)} ${action.url}${action.connectionId ? ` as ${action.connectionId}` : ""}`,
  }),
  // With a connection's credentials, a request could call any of its tools.
  allowListEntries: ({ connectionId }) => (connectionId ? [":http", `:connection:${connectionId}`] : [":http"]),
  entityUses: ({ connectionId }) =>
    connectionId ? [{ type: "connection", id: connectionId, field: "connectionId" }] : [],
  risk(action) {
    const method = methodOf(action);
    if (method === "DELETE") return "destructive";
    return ["GET", "HEAD", "OPTIONS"].includes(method) ? "read-only" : "writes";
  },
  output: ({ result }, { outputSchema }) => trimmedOutput(outputSchema, result ? FILE_REPLY : REPLY),
  validate({ url }, { input, error, isLiteral }) {
    if (!/^(https?:\/\/|@)/i.test(url))
      error(["action", "url"], "It must start with https://, http:// or a reference.");
    for (const key of Object.keys(input).filter((key) => !INPUTS.includes(key))) {
      error(["input", key], `An HTTP step takes no "${key}". ${suggest(key, INPUTS, "inputs")}`);
    }
    for (const { path, message } of findBodyProblems(input, isLiteral)) error(["input", ...path], message);
  },
  // Headers say who asks, not what is acted on.
  target: ({ url }, input) => ({ ...input, headers: undefined, url }),
  verifyAnswer: (reply) => (isObject(reply) ? reply.body : reply),
} satisfies ActionDefinition<HttpAction>;

function methodOf({ method = "GET" }: HttpAction): string {
  return method.toUpperCase();
}
