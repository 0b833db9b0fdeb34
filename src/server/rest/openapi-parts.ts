/** What the OpenAPI document says that no operation's schema does. */
import type { JsonObject } from "../../basics/json.ts";

export function jsonOf(schema: unknown): JsonObject {
  return { "application/json": { schema } };
}

export const FAILURE = {
  type: "object",
  properties: { success: { const: false }, message: { type: "string", description: "The cause and the fix." } },
  required: ["success", "message"],
};

export const REFUSED = {
  description: "400, 401, 403, 404, 409 or 413; 503 if the fault is the server's.",
  content: jsonOf({ $ref: "#/components/schemas/failure" }),
};

export const PAYLOAD = {
  description: "The signal's payload.",
  content: { ...jsonOf({}), "application/x-www-form-urlencoded": { schema: { type: "object" } } },
};

const OBJECT = jsonOf({ type: "object" });
const PAGE = { "text/html": { schema: { type: "string" } } };

/** A route that needs no key. */
function open(operationId: string, description: string, content: JsonObject): JsonObject {
  return { operationId, tags: ["open"], description, security: [], responses: { 200: { description, content } } };
}

export const OTHER_PATHS = {
  "/health": { get: open("getHealth", "The server is ready.", OBJECT) },
  "/schema/workflow.json": { get: open("getWorkflowSchema", "The JSON Schema of a workflow.", OBJECT) },
  "/approve/{token}": {
    parameters: [{ name: "token", in: "path", required: true, schema: { type: "string" } }],
    get: open("getApprovalPage", "What an approval link asks: a page, or JSON if Accept says so. It changes nothing.", {
      ...PAGE,
      ...OBJECT,
    }),
    post: {
      ...open("answerApprovalLink", "The link's one answer: JSON to JSON, and a page to a form.", {
        ...OBJECT,
        ...PAGE,
      }),
      parameters: [{ name: "statedName", in: "query", schema: { type: "string" } }],
      requestBody: PAYLOAD,
    },
  },
};
