import { DurableObject } from "cloudflare:workers";
import type { PlaceRequest, Standing } from "../../engine/admission/protocol.ts";
import type { Owner, OwnerMessage } from "../../engine/owners/requests.ts";
import { Alarm } from "../../execution/alarm.ts";
import { executionAt } from "../../execution/execution-at.ts";
import { Backoff } from "../../platform/backoff.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { type Notice, PlaceQueue } from "./place-queue.ts";

const NOTICES_AT_ONCE = 32;

/** The Durable Object of one workflow and key. It calls executions only from its alarm, which starts a new chain of hops. */
export class PlacesObject extends DurableObject<Env> implements Owner<PlaceRequest, Standing> {
  readonly #alarm = new Alarm(this.ctx.storage);
  readonly #backoff = new Backoff();

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    ctx.blockConcurrencyWhile(() => this.#alarm.load());
  }

  async receive(message: OwnerMessage<PlaceRequest>): Promise<Standing> {
    const queue = this.#queue;
    const standing = queue.receive(message, Date.now());
    const wakeAt = queue.notices(1).length > 0 ? Date.now() : queue.forgetsAt;
    if (wakeAt !== undefined && wakeAt < (this.#alarm.at ?? Infinity)) this.#alarm.plan(wakeAt, false);
    return standing;
  }

  /** Never throws: after six throws the platform would give up on the alarm for good. */
  override async alarm(info?: AlarmInvocationInfo): Promise<void> {
    this.#alarm.fired(info);
    try {
      await this.#sendNotices();
      const queue = this.#queue;
      const forgetsAt = queue.forgetReleases(Date.now());
      this.#alarm.plan(queue.notices(1).length > 0 ? Date.now() : forgetsAt, false);
      if (queue.isEmpty) await this.ctx.storage.deleteAll();
      this.#backoff.succeeded();
    } catch (error) {
      logFault("place not handed on", error);
      if (this.#backoff.elapsed()) this.#backoff.failed();
      this.#alarm.plan(this.#backoff.retryAt, true);
    }
  }

  /** Requests get in while the alarm waits, so a queue is never kept across an `await`. */
  get #queue(): PlaceQueue {
    return new PlaceQueue(this.ctx.storage.kv);
  }

  async #sendNotices(): Promise<void> {
    const results = await Promise.allSettled(this.#queue.notices(NOTICES_AT_ONCE).map((notice) => this.#send(notice)));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }

  async #send(notice: Notice): Promise<void> {
    const verdict = await executionAt(this.env, notice.executionId, (call) => call(1)).send(notice.event);
    // A conflict is an execution that is being loaded again, which may well have the claim.
    if (verdict?.fault === "conflict") throw new Error(verdict.message);
    this.#queue.noticed(notice, verdict?.success === true, Date.now());
  }
}
