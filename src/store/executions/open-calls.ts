/** The newest execution of each tool call that may put a form to its caller, so that a repeat of the call finds it. */

import { retryD1 } from "../../platform/d1-retry.ts";
import { commitOnce } from "../collections/commit-once.ts";

export interface OpenCall {
  /** `null` while the call that has claimed the row starts its execution. */
  executionId: string | null;
  /** The keys of the forms that the call has put, round by round. */
  rounds: string[][];
  startedAt: number;
}

export async function readCall(db: D1Database, key: string): Promise<OpenCall | undefined> {
  const sql = "SELECT execution_id AS executionId, rounds, started_at AS startedAt FROM open_calls WHERE key = ?1";
  const row = await db.prepare(sql).bind(key).first<Omit<OpenCall, "rounds"> & { rounds: string }>();
  return row ? { ...row, rounds: JSON.parse(row.rounds) } : undefined;
}

/** Takes the row for a new execution. Gives false if it has changed since it was read as `expected`. */
export function claimCall(db: D1Database, key: string, startedAt: number, expected?: OpenCall): Promise<boolean> {
  const claim = db.prepare("INSERT OR REPLACE INTO open_calls VALUES (?1, NULL, '[]', ?2)").bind(key, startedAt);
  const sql = "(SELECT started_at FROM open_calls WHERE key = ?) IS ?";
  return commitOnce(db, [claim], { sql, values: [key, expected?.startedAt ?? null] });
}

/** Gives up a claim whose execution did not start. */
export async function releaseCall(db: D1Database, key: string, startedAt: number): Promise<void> {
  const sql = "DELETE FROM open_calls WHERE key = ?1 AND started_at = ?2 AND execution_id IS NULL";
  await retryD1(() => db.prepare(sql).bind(key, startedAt).run());
}

/** A row that exists keeps the time of its claim. */
export async function saveCall(db: D1Database, key: string, call: OpenCall): Promise<void> {
  const sql = "INSERT INTO open_calls VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET execution_id = ?2, rounds = ?3";
  await retryD1(() => db.prepare(sql).bind(key, call.executionId, JSON.stringify(call.rounds), call.startedAt).run());
}
