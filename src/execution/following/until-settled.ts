import { addChildQuestions } from "../children/child-questions.ts";
import type { WaitOptions } from "../execution-at.ts";
import type { Runner } from "../runner.ts";
import { type Progress, progressOf } from "../views/progress.ts";
import { type Status, statusOf } from "../views/status.ts";

const PROGRESS_INTERVAL_MS = 100;

/** The status, once the execution settles or `waitMs` has passed. The runner's events wake this; nothing polls. */
export async function statusWhenSettled(
  runner: Runner,
  { waitMs, onProgress }: WaitOptions,
  orWhen = (): boolean => false,
): Promise<Status> {
  const settled = (): boolean => runner.settled || orWhen();
  const progress = onProgress && waitMs > 0 && !settled() ? reportProgress(runner, onProgress) : undefined;
  let timeIsUp = waitMs <= 0;
  let news = Promise.withResolvers<void>();
  const timer = setTimeout(() => {
    timeIsUp = true;
    news.resolve();
  }, waitMs);
  const unwatch = runner.watch(() => (settled() || runner.broken ? news.resolve() : progress?.changed()));

  try {
    for (;;) {
      if (!timeIsUp && !settled()) await news.promise;
      news = Promise.withResolvers();
      if (runner.broken) throw new Error("The execution is being loaded again.");
      const status = statusOf(runner.state);
      await addChildQuestions(runner, status);
      if (timeIsUp || status.waiting_for.length > 0 || isOver(status)) return status;
      // A child has had its answer, and the message that says so is on the way.
      await news.promise;
    }
  } finally {
    clearTimeout(timer);
    unwatch();
    progress?.stop();
  }
}

/** The execution has ended, and no rollback or catch is under way. */
export function isOver({ completed_at_epoch_ms, rollback, catch: caught }: Status): boolean {
  return completed_at_epoch_ms !== null && rollback?.done !== false && caught?.done !== false;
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
