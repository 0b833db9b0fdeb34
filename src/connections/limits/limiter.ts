import { type Caller, Suspended } from "../../language/actions/suspension.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { markPaused } from "../../store/collections/connections.ts";
import { guarded } from "../../store/outage.ts";
import type { ConnectionRow } from "../connection-row.ts";
import { connectionAt } from "../object/connection-at.ts";
import { retryAfterMs } from "../transport/retry-after.ts";
import { describeObstacle } from "./describe-obstacle.ts";
import { type Denial, hasLimits, LEASE_MS } from "./permit-queue.ts";
import { savedLimitsOf } from "./saved-limits.ts";

/** A call in the queue is woken, and asks by itself only in case that fails. One that found the queue full must ask. */
const ASK_AGAIN_MS = { queued: 15 * 60_000, full: 60_000 };
/** A save ends a pause early, and wakes only those in the queue. */
const PAUSE_CHECK_MS = 60_000;

interface LimitedCall {
  caller: Caller;
  pauseTimeout(): () => void;
}

/**
 * Keeps the calls of one execution to one connection within its limits. The connection's row tells whether it has any,
 * or is paused. Only then is its object asked.
 */
export class Limiter {
  readonly #env: Env;
  readonly #row: ConnectionRow;
  /** What this limiter was told itself, which the row may not show yet. */
  #pausedUntil = 0;

  constructor(env: Env, row: ConnectionRow) {
    this.#env = env;
    this.#row = row;
  }

  /**
   * Runs `use` under a permit. It must call `start` just before it sends its call.
   * @throws Suspended if it is not the caller's turn.
   */
  async run<Result>(
    { caller, pauseTimeout }: LimitedCall,
    use: (start: () => void) => Promise<Result>,
  ): Promise<Result> {
    if (!(await this.#needsPermit())) return use(() => {});
    const resumeTimeout = pauseTimeout();
    const permit = await this.#acquire(caller).finally(resumeTimeout);
    let hasStarted = false;
    // A message that is lost does no harm that the lease does not bound.
    const tell = (method: "renewPermit" | "releasePermit"): void => {
      const sent = this.#object[method](caller, permit, hasStarted);
      sent.catch((error: unknown) => logFault(`${method} failed`, error, { execution: caller.executionId }));
    };
    const renewals = setInterval(() => tell("renewPermit"), LEASE_MS / 3);
    try {
      return await use(() => {
        hasStarted = true;
        if (this.#row.latest.body.rate) tell("renewPermit");
      });
    } finally {
      clearInterval(renewals);
      tell("releasePermit");
    }
  }

  /** Holds back a request that needs no permit, such as a poll. @throws Suspended while the connection is paused. */
  async checkPause(): Promise<void> {
    await this.#row.refresh();
    const pausedUntil = this.#pauseEndsAt;
    const leftMs = pausedUntil - Date.now();
    if (leftMs <= 0) return;
    throw this.#suspended({ obstacle: "paused", limits: {}, pausedUntil }, Math.min(leftMs, PAUSE_CHECK_MS));
  }

  /** Pauses the connection for everyone, if this reply asks for that. */
  async observe({ status, headers }: Response): Promise<void> {
    const forMs = status === 429 && retryAfterMs(headers.get("retry-after"), Date.now());
    if (!forMs) return;
    try {
      this.#pausedUntil = await this.#object.pause(forMs, savedLimitsOf(this.#row.latest));
      await markPaused(this.#env.DB, this.#row.latest, this.#pausedUntil);
    } catch (error) {
      logFault("connection not paused", error);
    }
  }

  get #object(): ReturnType<typeof connectionAt> {
    return connectionAt(this.#env, this.#row.latest.id);
  }

  get #pauseEndsAt(): number {
    return Math.max(this.#pausedUntil, this.#row.latest.body.pausedUntil ?? 0);
  }

  get #isRestricted(): boolean {
    return hasLimits(this.#row.latest.body) || this.#pauseEndsAt > Date.now();
  }

  async #needsPermit(): Promise<boolean> {
    const refreshed = this.#row.refresh();
    if (!this.#isRestricted) await refreshed;
    return this.#isRestricted;
  }

  async #acquire(caller: Caller): Promise<number> {
    const ask = guarded(async () => await this.#object.acquirePermit(caller, savedLimitsOf(this.#row.latest)));
    const admission = await ask();
    if ("permit" in admission) return admission.permit;
    throw this.#suspended(admission, ASK_AGAIN_MS[admission.obstacle === "full" ? "full" : "queued"]);
  }

  #suspended(denial: Denial, delayMs: number): Suspended {
    return new Suspended({
      on: "permit",
      connectionId: this.#row.latest.id,
      reason: describeObstacle(denial),
      delayMs,
    });
  }
}
