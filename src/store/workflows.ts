import type { JsonObject } from "../basics/json.ts";
import { Collection, type Content } from "./collection.ts";

/** The body is the definition in its normal form, less its id, title and description. */
export function workflowsIn(db: D1Database): Collection<JsonObject> {
  const gateway = "coalesce(body ->> 'gateway_id', '')";
  return new Collection(db, {
    name: "workflows",
    history: "workflow_versions",
    fields: {
      status: "coalesce(body ->> 'status', 'active')",
      gateway_id: gateway,
      virtual_mcp_id: gateway,
      tags: { list: "body -> 'tags'" },
    },
  });
}

export function definitionOf({ id, title, description, body }: Content<JsonObject> & { id: string }): JsonObject {
  return { id, title, description, ...body };
}
