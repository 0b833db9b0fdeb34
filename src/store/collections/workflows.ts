import type { JsonObject } from "../../basics/json.ts";
import type { Schedule } from "../../language/schema/workflow.ts";
import { type IgnoredField, readAsVersion1 } from "../../language/version-1.ts";
import { Collection, type Content } from "./collection.ts";
import { provenanceOf, withoutProvenance } from "./provenance.ts";

/** The body is the definition in its normal form, without its id, title and description. */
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

/** The definition as its author saved it. To run it, use `readWorkflow`. */
export function definitionOf({ id, title, description, body }: Content<JsonObject> & { id: string }): JsonObject {
  return { id, title, description, ...withoutProvenance(body) };
}

/** A workflow as it is to be run. */
export interface WorkflowSource {
  definition: JsonObject;
  /** The list of tools of the key that saved it. */
  tools?: string[];
  /** Of a stored workflow: the fields that were left out, because they had no meaning when they were saved. */
  ignored?: IgnoredField[];
}

export function readWorkflow(stored: Content<JsonObject> & { id: string }): WorkflowSource {
  const { tools } = provenanceOf(stored.body);
  return { ...withoutIgnored(definitionOf(stored), version1FieldsOf(stored.body)), tools };
}

/** The top-level fields of a stored workflow that hold something which version 1 of the language ignored. */
export function version1FieldsOf(body: JsonObject): string[] {
  const { language, version1Fields = [] } = provenanceOf(body);
  // A draft has never run, so it has no behaviour to keep.
  if (language !== undefined || body.status === "draft") return version1Fields;
  return [...new Set(readAsVersion1(body).ignored.map(({ path }) => String(path[0])))];
}

/** Reads the named top-level fields as version 1 of the language did, and the others as they are. */
export function withoutIgnored(definition: JsonObject, version1Fields: string[]): WorkflowSource {
  const only = (isOld: boolean): JsonObject =>
    Object.fromEntries(Object.entries(definition).filter(([field]) => version1Fields.includes(field) === isOld));
  const { known, ignored } = readAsVersion1(only(true));
  return { definition: { ...only(false), ...known }, ignored };
}

/** Only a draft is saved unchecked, so the schedule of any other workflow is valid. */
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

/** The ids that match a LIKE pattern. No definition is read. */
export async function listIdsLike(db: D1Database, pattern: string): Promise<string[]> {
  const sql = "SELECT DISTINCT id FROM workflows WHERE id LIKE ?1";
  return (await db.prepare(sql).bind(pattern).raw<string[]>()).flat();
}
