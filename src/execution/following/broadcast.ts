import { logFault } from "../../platform/log.ts";
import { addChildQuestions } from "../children/child-questions.ts";
import type { Runner } from "../runner.ts";
import type { Picture } from "../views/live.ts";
import { statusOf } from "../views/status.ts";
import { stepStateOf } from "../views/step-result.ts";

const MIN_PAUSE_MS = 250;
/** A view costs in proportion to its tasks, so a large execution is shown less often. */
const PAUSE_MS_PER_TASK = 0.1;
const INTERNAL_ERROR = 1011;

/**
 * Sends the live view of an execution to the Workers that follow it. The platform keeps their sockets while the object
 * is out of memory, and each view is whole, so nothing has to be remembered of what a follower has seen.
 */
export class Broadcast {
  readonly #ctx: DurableObjectState;
  /** Set while there is a change that has not been sent. */
  #changed: Runner | undefined;
  #sending = false;

  constructor(ctx: DurableObjectState) {
    this.#ctx = ctx;
  }

  /** The answer to a follower's upgrade request. The first view follows at once. */
  accept(runner: Runner): Response {
    const { 0: theirs, 1: ours } = new WebSocketPair();
    this.#ctx.acceptWebSocket(ours);
    this.announce(runner);
    return new Response(null, { status: 101, webSocket: theirs });
  }

  /** Sends the view soon, if anyone follows. */
  announce(runner: Runner): void {
    if (this.#followers().length === 0) return;
    this.#changed = runner;
    if (!this.#sending) this.#ctx.waitUntil(this.#sendUntilQuiet());
  }

  async #sendUntilQuiet(): Promise<void> {
    this.#sending = true;
    while (this.#changed) {
      const runner = this.#changed;
      this.#changed = undefined;
      // A broken runner may be ahead of storage. The one that replaces it is announced.
      if (!runner.broken) await this.#send(runner);
      await scheduler.wait(Math.max(MIN_PAUSE_MS, runner.state.tasks.size * PAUSE_MS_PER_TASK));
    }
    this.#sending = false;
  }

  /** A fault here costs the followers their streams, and the execution nothing. */
  async #send(runner: Runner): Promise<void> {
    const { state } = runner;
    try {
      const steps = [...state.tasks.values()].map((task) => stepStateOf(state, task));
      const picture: Picture = { item: statusOf(state), steps };
      await addChildQuestions(runner, picture.item);
      const message = JSON.stringify(picture);
      for (const socket of this.#followers()) socket.send(message);
    } catch (error) {
      logFault("broadcast failed", error, { execution: state.execution.id });
      for (const socket of this.#followers()) socket.close(INTERNAL_ERROR);
    }
  }

  #followers(): WebSocket[] {
    return this.#ctx.getWebSockets().filter((socket) => socket.readyState === WebSocket.OPEN);
  }
}
