import { DurableObject } from "cloudflare:workers";
import type { Caller } from "../../language/actions/suspension.ts";
import type { Env } from "../../platform/env.ts";
import type { Admission } from "../limits/permit-queue.ts";
import { Permits, type SavedLimits } from "../limits/permits.ts";
import type { TokenAnswer } from "../oauth/grant.ts";
import type { Callback, TokenRequest } from "../oauth/grant-actions.ts";
import { type Failed, GrantOwner } from "../oauth/grant-owner.ts";
import { connectionIdIn } from "../oauth/grant-store.ts";
import type { SignInRequest } from "../oauth/start-sign-in.ts";

/** Gives an execution an event, and answers whether it took it. */
export type Notify = (
  executionId: string,
  event: { type: "permitted"; taskId: string } | { type: "authorized"; connectionId: string },
) => Promise<boolean>;

/**
 * Owns what all executions share of one connection, and is named by the connection's id. Each concern is a module with
 * storage keys of its own, and this class only routes calls to them.
 */
export class ConnectionObject extends DurableObject<Env> {
  readonly #grant: GrantOwner;
  readonly #permits: Permits;

  constructor(ctx: DurableObjectState, env: Env, notify: Notify) {
    super(ctx, env);
    const connectionId = connectionIdIn(ctx);
    this.#grant = new GrantOwner(ctx.storage, env, connectionId, (executionId) =>
      notify(executionId, { type: "authorized", connectionId }),
    );
    this.#permits = new Permits(ctx, ({ executionId, taskId }) => notify(executionId, { type: "permitted", taskId }));
  }

  authorize(request: SignInRequest): Promise<{ url?: string } | Failed> {
    return this.#grant.authorize(request);
  }

  completeSignIn(callback: Callback): Promise<{ grantId: string } | Failed> {
    return this.#grant.completeSignIn(callback);
  }

  token(request: TokenRequest): Promise<TokenAnswer> {
    return this.#grant.token(request);
  }

  disconnect(by: string): Promise<boolean> {
    return this.#grant.disconnect(by);
  }

  reconcileGrant(): Promise<void> {
    return this.#grant.reconcile();
  }

  notifyOnSignIn(executionId: string): boolean {
    return this.#grant.notifyOnSignIn(executionId);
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

  override async alarm(): Promise<void> {
    await Promise.all([this.#permits.alarm(), this.#grant.alarm()]);
  }
}
