import { ActionError } from "../../language/actions/action-error.ts";

/** The time limit of one call. It does not run while the call is held back on our side. */
export class CallTimeout {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  readonly #timeoutMs: number;
  #leftMs: number;
  #startedAt = 0;
  #pauses = 0;
  #timer: ReturnType<typeof setTimeout> | null = null;

  constructor(timeoutMs: number) {
    this.#timeoutMs = this.#leftMs = timeoutMs;
  }

  /** Stops the clock until the function that it returns is called. */
  readonly pause = (): (() => void) => {
    if (this.#pauses++ === 0) {
      clearTimeout(this.#timer);
      this.#leftMs -= Date.now() - this.#startedAt;
    }
    return () => {
      if (--this.#pauses === 0) this.start();
    };
  };

  /** Stops the clock for good. */
  end(): void {
    this.pause();
  }

  start(): void {
    const message = `The call timed out after ${this.#timeoutMs} ms. To allow more, raise config.timeoutMs.`;
    const timeUp = (): void => this.#controller.abort(new ActionError(message));
    this.#startedAt = Date.now();
    this.#timer = setTimeout(timeUp, this.#leftMs);
  }
}
