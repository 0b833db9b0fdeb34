/** The errors that D1 asks its callers to retry. An overloaded database is not among them: a retry would add to its load. */
const TRANSIENT_ERRORS = [
  "Network connection lost",
  "storage caused object to be reset",
  "reset because its code was updated",
  "Cannot resolve D1 DB due to transient issue",
  "Replica disconnected from primary",
  "Can't read from request stream because client disconnected",
];

const MAX_ATTEMPTS = 5;
const FIRST_DELAY_MS = 50;

/**
 * Sends a query to D1 again after a transient error, with exponential backoff and jitter. D1 does that itself only
 * for a read. An attempt that failed may have been committed all the same, so the query must be safe to repeat.
 *
 * @example await retryD1(() => db.prepare("DELETE FROM executions WHERE id = ?1").bind(id).run());
 */
export async function retryD1<Result>(query: () => Promise<Result>): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await query();
    } catch (error) {
      if (attempt === MAX_ATTEMPTS || !TRANSIENT_ERRORS.some((text) => String(error).includes(text))) throw error;
      await scheduler.wait(FIRST_DELAY_MS * 2 ** (attempt - 1) * (1 + Math.random()));
    }
  }
}
