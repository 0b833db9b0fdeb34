import type { Runner } from "./runner.ts";
import { type Progress, progressOf } from "./views/progress.ts";

/** How long a caller will wait, and how it likes to be kept informed. */
export interface Patience {
  waitMs: number;
  onProgress?: (progress: Progress) => void;
}

const PROGRESS_INTERVAL_MS = 100;

/** Resolves when the execution settles or `waitMs` has passed. The runner's events wake it; nothing polls. */
export async function untilSettled(runner: Runner, { waitMs, onProgress }: Patience): Promise<void> {
  if (waitMs <= 0 || runner.settled) return;
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, waitMs);
  const progress = onProgress && reportProgress(runner, onProgress);
  const unwatch = runner.watch(() => {
    if (runner.settled || runner.broken) resolve();
    else progress?.changed();
  });
  await promise;
  clearTimeout(timer);
  unwatch();
  progress?.stop();
}

/** Reports at once, then at most once an interval, and only what is further on than the last report. */
function reportProgress(
  { state }: Runner,
  onProgress: (progress: Progress) => void,
): { changed(): void; stop(): void } {
  let timer: number | undefined;
  let reported = -1;
  const report = async (): Promise<void> => {
    timer = undefined;
    const progress = state.running ? progressOf(state) : undefined;
    if (!progress || progress.done <= reported) return;
    reported = progress.done;
    // The callback is in the caller's Worker. If that has gone, the execution goes on all the same.
    await Promise.allSettled([onProgress(progress)]);
  };
  void report();
  return {
    changed: () => {
      timer ??= setTimeout(report, PROGRESS_INTERVAL_MS);
    },
    stop: () => clearTimeout(timer ?? null),
  };
}
