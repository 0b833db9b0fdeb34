import { DatabaseSync } from "node:sqlite";

const SQLITE_BUSY = 5;

/** Keeps the garbage collector from closing a database, and so dropping its lock, while it is held. */
const held = new Set<DatabaseSync>();

/**
 * Takes an exclusive lock and returns what releases it, or `undefined` if another process still has it after `waitMs`.
 *
 * SQLite is Node's only way to the system's file locks. Those end with their process, however it dies, so there is
 * never a stale one to detect or to wait out.
 */
export function lockFile(path: string, waitMs: number): (() => void) | undefined {
  const database = new DatabaseSync(path, { timeout: waitMs });
  try {
    database.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    database.close();
    if (error instanceof Error && "errcode" in error && error.errcode === SQLITE_BUSY) return undefined;
    throw error;
  }
  held.add(database);
  return () => {
    held.delete(database);
    database.close();
  };
}
