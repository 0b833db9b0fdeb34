import { DurableObject } from "cloudflare:workers";
import type { Caller } from "../../language/actions/suspension.ts";
import type { Env } from "../../platform/env.ts";
import type { Admission } from "../limits/permit-queue.ts";
import { Permits, type SavedLimits } from "../limits/permits.ts";

/** Gives an execution an event, and answers whether it took it. */
export type Notify = (executionId: string, event: { type: "permitted"; taskId: string }) => Promise<boolean>;

/**
 * Owns what all executions share of one connection, and is named by the connection's id. Each concern is a module with
 * storage keys of its own, and this class only routes calls to them.
 */
export class ConnectionObject extends DurableObject<Env> {
  readonly #permits: Permits;

  constructor(ctx: DurableObjectState, env: Env, notify: Notify) {
    super(ctx, env);
    this.#permits = new Permits(ctx, ({ executionId, taskId }) => notify(executionId, { type: "permitted", taskId }));
  }

  configureLimits(saved: SavedLimits): Promise<void> {
    return this.#permits.configure(saved);
  }

  acquirePermit(caller: Caller, saved: SavedLimits): Promise<Admission> {
    return this.#permits.acquire(caller, saved);
  }

  renewPermit(caller: Caller, permit: number, hasStarted: boolean): Promise<void> {
    return this.#permits.renew(caller, permit, hasStarted);
  }

  releasePermit(caller: Caller, permit: number, hasStarted: boolean): Promise<void> {
    return this.#permits.release(caller, permit, hasStarted);
  }

  pause(forMs: number, saved: SavedLimits): Promise<number> {
    return this.#permits.pause(forMs, saved);
  }

  override alarm(): Promise<void> {
    return this.#permits.alarm();
  }
}
