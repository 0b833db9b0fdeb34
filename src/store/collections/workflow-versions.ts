import type { JsonObject } from "../../basics/json.ts";
import type { Content } from "./collection.ts";

export type VersionSummary = {
  version: number;
  title: string;
  step_count: number | null;
  created_at: string;
  created_by: string;
  reason: string | null;
};

const MAX_LISTED = 1000;

const SUMMARY = "version, title, json_array_length(body, '$.steps') AS step_count, created_at, created_by, reason";

/** Newest first, without the definitions. */
export async function listVersions(db: D1Database, id: string): Promise<VersionSummary[]> {
  const sql = `SELECT ${SUMMARY} FROM workflow_versions WHERE id = ?1 ORDER BY version DESC LIMIT ${MAX_LISTED}`;
  return (await db.prepare(sql).bind(id).all<VersionSummary>()).results;
}

export async function readVersion(
  db: D1Database,
  id: string,
  version: number,
): Promise<{ summary: VersionSummary; content: Content<JsonObject> } | undefined> {
  const sql = `SELECT ${SUMMARY}, description, body FROM workflow_versions WHERE id = ?1 AND version = ?2`;
  const row = await db.prepare(sql).bind(id, version).first<VersionSummary & Content<string>>();
  if (!row) return undefined;
  const { description, body, ...summary } = row;
  return { summary, content: { title: row.title, description, body: JSON.parse(body) } };
}
