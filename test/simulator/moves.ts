import { Violation } from "./log.ts";

/** One thing that can happen next. */
export type Move = () => void;

/** What the runner's promises wait for. Chance picks which goes on, and a crash drops them all. */
export class PendingMoves {
  readonly moves = new Set<Move>();
  /** Set by a crash. Not even the move in which it happened settles then. */
  dropped = false;

  /** Runs `action` when chance picks it, and settles as it does. A violation goes to the simulator, not the runner. */
  turn<Result>(action: () => Result): Promise<Result> {
    return new Promise((resolve, reject) => {
      const move = (): void => {
        this.moves.delete(move);
        try {
          const result = action();
          if (!this.dropped) resolve(result);
        } catch (error) {
          if (error instanceof Violation) throw error;
          reject(error);
        }
      };
      this.moves.add(move);
    });
  }
}
