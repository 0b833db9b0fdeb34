import { KB, MB } from "../../basics/bytes.ts";
import { watchBody } from "./watch-body.ts";

/** So much of any reply is read at once. */
const SMALL_BYTES = 32 * KB;
/** Replies are read further while all that are open hold less than this. */
const SHARED_BYTES = 8 * MB;
/** A larger reply always needs a turn. Otherwise it could take the lock on large replies, and then wait with it. */
const LARGE_BYTES = MB / 2;
/** A reply that does not fit needs one of so many turns, which it keeps to its end. */
const TURNS = 2;

/** Bounds the memory that many replies take at once. A reply that waits is not read, so its server holds the rest. */
export class ReplyMemory {
  #bytes = 0;
  /** In the order of asking. The first `TURNS` have their turn. */
  readonly #line: (() => void)[] = [];

  /** @param pauseTimeout Is called when the reply has to wait, and what it returns when the wait is over. */
  meter(response: Response, signal: AbortSignal, pauseTimeout: () => () => void): Response {
    let bytes = 0;
    let giveTurn: (() => void) | undefined;
    const onChunk = (size: number): Promise<void> | undefined => {
      bytes += size;
      this.#bytes += size;
      const fits = bytes <= SMALL_BYTES || (bytes <= LARGE_BYTES && this.#bytes <= SHARED_BYTES);
      if (fits || giveTurn) return undefined;
      const turn = Promise.withResolvers<void>();
      giveTurn = turn.resolve;
      return this.#line.push(giveTurn) > TURNS ? turn.promise.then(pauseTimeout()) : undefined;
    };
    const onEnd = (): void => {
      this.#bytes -= bytes;
      bytes = 0;
      if (giveTurn) this.#leave(giveTurn);
      giveTurn = undefined;
    };
    return watchBody(response, signal, { onChunk, onEnd });
  }

  #leave(giveTurn: () => void): void {
    this.#line.splice(this.#line.indexOf(giveTurn), 1);
    // One that leaves while it waits must have its timeout run again.
    giveTurn();
    this.#line[TURNS - 1]?.();
  }
}
