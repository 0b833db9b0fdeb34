import { type Caller, Suspended } from "../../language/actions/suspension.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import type { Entity } from "../../store/collections/collection.ts";
import { type ConnectionBody, connectionsIn, markPaused } from "../../store/collections/connections.ts";
import { guarded } from "../../store/outage.ts";
import { connectionAt } from "../object/connection-at.ts";
import { retryAfterMs } from "../transport/retry-after.ts";
import { describeObstacle } from "./describe-obstacle.ts";
import { hasLimits, LEASE_MS } from "./permit-queue.ts";
import { savedLimitsOf } from "./saved-limits.ts";

/** A row this old is read again behind the call, and one that is too old to trust, before it. */
const REFRESH_MS = 1000;
const TRUST_MS = 5000;
/** A call in the queue is woken, and asks by itself only in case that fails. One that found the queue full must ask. */
const ASK_AGAIN_MS = { queued: 15 * 60_000, full: 60_000 };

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
  #connection: Entity<ConnectionBody>;
  #readAt = Date.now();
  #reading: Promise<void> | undefined;
  /** What this limiter was told itself, which the row may not show yet. */
  #pausedUntil = 0;

  constructor(env: Env, connection: Entity<ConnectionBody>) {
    this.#env = env;
    this.#connection = connection;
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
        if (this.#connection.body.rate) tell("renewPermit");
      });
    } finally {
      clearInterval(renewals);
      tell("releasePermit");
    }
  }

  /** Pauses the connection for everyone, if this reply asks for that. */
  async observe({ status, headers }: Response): Promise<void> {
    const forMs = status === 429 && retryAfterMs(headers.get("retry-after"), Date.now());
    if (!forMs) return;
    try {
      this.#pausedUntil = await this.#object.pause(forMs, savedLimitsOf(this.#connection));
      await markPaused(this.#env.DB, this.#connection, this.#pausedUntil);
    } catch (error) {
      logFault("connection not paused", error);
    }
  }

  get #object(): ReturnType<typeof connectionAt> {
    return connectionAt(this.#env, this.#connection.id);
  }

  get #isRestricted(): boolean {
    const { body } = this.#connection;
    return hasLimits(body) || Math.max(this.#pausedUntil, body.pausedUntil ?? 0) > Date.now();
  }

  async #needsPermit(): Promise<boolean> {
    const age = Date.now() - this.#readAt;
    if (age > REFRESH_MS) this.#reading ??= this.#read();
    if (age > TRUST_MS && !this.#isRestricted) await this.#reading;
    return this.#isRestricted;
  }

  /** An outage of D1 stops no call: what was last read stands. */
  async #read(): Promise<void> {
    const read = connectionsIn(this.#env.DB).get(this.#connection.id);
    this.#connection = (await read.catch(() => undefined)) ?? this.#connection;
    this.#readAt = Date.now();
    this.#reading = undefined;
  }

  async #acquire(caller: Caller): Promise<number> {
    const ask = guarded(async () => await this.#object.acquirePermit(caller, savedLimitsOf(this.#connection)));
    const admission = await ask();
    if ("permit" in admission) return admission.permit;
    throw new Suspended({
      on: "permit",
      connectionId: this.#connection.id,
      reason: describeObstacle(admission),
      delayMs: ASK_AGAIN_MS[admission.obstacle === "full" ? "full" : "queued"],
    });
  }
}
