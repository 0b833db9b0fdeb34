import type { Runner } from "./runner.ts";

/** Resolves when the execution settles or `waitMs` has passed. The runner's events wake it; nothing polls. */
export async function untilSettled(runner: Runner, waitMs: number): Promise<void> {
  if (waitMs <= 0 || runner.settled) return;
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, waitMs);
  const unwatch = runner.watch(() => {
    if (runner.settled || runner.broken) resolve();
  });
  await promise;
  clearTimeout(timer);
  unwatch();
}
