import type { JsonObject } from "../basics/json.ts";
import type { Schedule } from "../language/schema/workflow.ts";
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

/** Only a draft is saved unchecked, so the schedule of any other workflow is sound. */
export function activeScheduleOf({ body }: Content<JsonObject>): Schedule | undefined {
  return body.status === "draft" ? undefined : (body.schedule as Schedule | undefined);
}

/** The ids under which an active workflow has a schedule, whether a file hides it or not. */
export async function listScheduled(db: D1Database): Promise<string[]> {
  // The condition is that of the index `workflows_scheduled`, word for word.
  const sql = `SELECT DISTINCT id FROM workflows
    WHERE body ->> 'schedule' IS NOT NULL AND body ->> 'status' IS NOT 'draft'`;
  return (await db.prepare(sql).all<{ id: string }>()).results.map(({ id }) => id);
}
