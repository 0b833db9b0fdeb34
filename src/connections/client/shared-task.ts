import { untilAborted } from "../../basics/until-aborted.ts";

interface Run<T> {
  result: Promise<T>;
  stop: AbortController;
  waiting: number;
  done?: { value: T };
}

/**
 * Runs an async function once, and shares its result among concurrent and later callers.
 * The work is aborted only when every caller has aborted. A failure is not cached.
 */
export class SharedTask<T> {
  readonly #work: (signal: AbortSignal) => Promise<T>;
  #run?: Run<T>;

  constructor(work: (signal: AbortSignal) => Promise<T>) {
    this.#work = work;
  }

  /** The result, if the work is done. */
  get value(): T | undefined {
    return this.#run?.done?.value;
  }

  async get(signal: AbortSignal): Promise<T> {
    signal.throwIfAborted();
    this.#run ??= this.#start();
    const run = this.#run;
    if (run.done) return run.done.value;
    run.waiting++;
    try {
      const value = await untilAborted(run.result, signal);
      run.done = { value };
      return value;
    } finally {
      run.waiting--;
      const failed = !run.done && (run.waiting === 0 || !signal.aborted);
      if (failed && this.#run === run) this.forget();
      if (failed) run.stop.abort();
    }
  }

  /** Makes the next caller start afresh. Those already waiting keep their run. */
  forget(): void {
    this.#run = undefined;
  }

  #start(): Run<T> {
    const stop = new AbortController();
    return { result: this.#work(stop.signal), stop, waiting: 0 };
  }
}
