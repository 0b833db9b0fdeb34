import type { Runner } from "../runner.ts";

/** The request for a place stays in the outbox, so a start can be answered although the owner is down. */
const MAX_WAIT_MS = 10_000;

/** Resolves once the owner of a place has the execution's request, so that the queue has the order of the answers. */
export async function untilInLine(runner: Runner): Promise<void> {
  const { state } = runner;
  const isInLine = (): boolean => {
    const { status, claim, resumes } = state.execution;
    return status !== "enqueued" || !claim || (claim.round === resumes && claim.request === undefined);
  };
  if (isInLine()) return;
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, MAX_WAIT_MS);
  const unwatch = runner.watch(() => (runner.broken || isInLine()) && resolve());
  await promise;
  clearTimeout(timer);
  unwatch();
}
