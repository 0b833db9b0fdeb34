import { z } from "zod";
import { isObject } from "../../basics/json.ts";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { exactly, trimmedOutput } from "../../language/analysis/known-schema.ts";
import { suggest } from "../../language/nearest.ts";

const httpSchema = z
  .strictObject({
    url: z.string().min(1).describe("Makes a request. The input may hold headers, query and body."),
    method: z
      .string()
      .regex(/^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/i, "Expected a method such as GET or POST.")
      .optional(),
    keepSlashes: z.boolean().optional().describe('A "/" in a value divides the path, instead of being encoded.'),
  })
  .meta({ id: "http" });

export type HttpAction = z.infer<typeof httpSchema>;

const INPUTS = ["headers", "query", "body"];
const REPLY = exactly({ status: { type: "number" }, headers: { type: "object" }, body: {} });

export const http = {
  schemas: [httpSchema],
  runs: "call",
  takesSecrets: true,
  templateFields: ["url"],
  textFields: { url: "literal" },
  label: (action) => ({ kind: "http", icon: "globe", subject: `${methodOf(action)} ${action.url}` }),
  allowListEntries: () => [":http"],
  risk(action) {
    const method = methodOf(action);
    if (method === "DELETE") return "destructive";
    return ["GET", "HEAD", "OPTIONS"].includes(method) ? "read-only" : "writes";
  },
  output: (_, { outputSchema }) => trimmedOutput(outputSchema, REPLY),
  validate({ url }, { input, error }) {
    if (!/^(https?:\/\/|@)/i.test(url))
      error(["action", "url"], "It must start with https://, http:// or a reference.");
    for (const key of Object.keys(input).filter((key) => !INPUTS.includes(key))) {
      error(["input", key], `An HTTP step takes no "${key}". ${suggest(key, INPUTS, "inputs")}`);
    }
  },
  // Headers say who asks, not what is acted on.
  target: ({ url }, input) => ({ ...input, headers: undefined, url }),
  verifyAnswer: (reply) => (isObject(reply) ? reply.body : reply),
} satisfies ActionDefinition<HttpAction>;

function methodOf({ method = "GET" }: HttpAction): string {
  return method.toUpperCase();
}
