import { retryD1 } from "../../platform/d1-retry.ts";

/** Far longer than any request goes on retrying. */
const RECEIPT_KEPT_MS = 3_600_000;

/** An SQL condition, with the values of its `?` marks. */
export interface Precondition {
  sql: string;
  values: unknown[];
}

/**
 * Commits statements that are not safe to repeat: all or none, and at most once, however often D1 is tried.
 * The batch also inserts a receipt with a unique id, so a retry of a batch that was committed fails as a whole.
 *
 * @returns false, with nothing written, if the precondition does not hold or a statement inserts a key that is taken.
 */
export async function commitOnce(
  db: D1Database,
  statements: D1PreparedStatement[],
  precondition: Precondition = { sql: "TRUE", values: [] },
): Promise<boolean> {
  const receipt = `${new Date().toISOString()} ${crypto.randomUUID()}`;
  const batch = [
    db.prepare(`INSERT INTO receipts VALUES (?, ${precondition.sql})`).bind(receipt, ...precondition.values),
    ...statements,
    db.prepare("DELETE FROM receipts WHERE id < ?1").bind(new Date(Date.now() - RECEIPT_KEPT_MS).toISOString()),
  ];
  try {
    await retryD1(() => db.batch(batch));
    return true;
  } catch (error) {
    if (!/(CHECK|UNIQUE) constraint failed/.test(String(error))) throw error;
    return (await db.prepare("SELECT 1 FROM receipts WHERE id = ?1").bind(receipt).first()) !== null;
  }
}
