import { DurableObject } from "cloudflare:workers";
import type { Owner, OwnerMessage } from "../../engine/owners/requests.ts";
import type {
  KeyedWaitReply,
  KeyedWaitRequest,
  NewSignal,
  Sent,
  SignalReceiver,
} from "../../engine/waits/keyed-protocol.ts";
import { Alarm } from "../../execution/alarm.ts";
import { executionAt } from "../../execution/execution-at.ts";
import { SqlJournal } from "../../execution/storage/journal.ts";
import { Backoff } from "../../platform/backoff.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { Mailbox } from "./mailbox.ts";
import { eventOf, resultOf } from "./offer.ts";
import type { Offer, Wait } from "./records.ts";

/** Each offer holds a copy of its payload. */
const AT_ONCE = 4;
/** An invocation may make only so many calls, so further ones are left to the next alarm. */
const BATCHES_PER_ALARM = 100;

/** The mailbox of one signal name and key. It delivers from its alarm, and erases itself when it is empty. */
export class SignalObject
  extends DurableObject<Env>
  implements SignalReceiver, Owner<KeyedWaitRequest, KeyedWaitReply>
{
  readonly #alarm = new Alarm(this.ctx.storage);
  readonly #backoff = new Backoff();
  #journal = new SqlJournal(this.ctx.storage);
  #mailbox = new Mailbox(this.#journal);

  async send(signal: NewSignal): Promise<Sent | { refusal: string }> {
    const sent = this.#mailbox.send(signal, Date.now());
    await this.#commitAndPlan();
    return sent;
  }

  async receive(message: OwnerMessage<KeyedWaitRequest>): Promise<KeyedWaitReply> {
    const refusal = this.#mailbox.receive(message, Date.now());
    await this.#commitAndPlan();
    return { refusal };
  }

  override async alarm(info?: AlarmInvocationInfo): Promise<void> {
    this.#alarm.fired(info);
    this.#backoff.elapsed();
    const failed = new Set<Wait>();
    let batches = 0;
    for (; batches < BATCHES_PER_ALARM; batches++) {
      const offers = this.#mailbox.offers(AT_ONCE, failed);
      if (offers.length === 0) break;
      this.#commit();
      this.#alarm.plan(undefined, true);
      await Promise.all(offers.map((offer) => this.#deliver(offer, failed)));
    }
    if (failed.size > 0) this.#backoff.failed();
    else this.#backoff.succeeded();
    this.#mailbox.expire(Date.now());
    await this.#commitAndPlan(failed.size > 0 && batches < BATCHES_PER_ALARM ? this.#backoff.retryAt : undefined);
  }

  async #deliver(offer: Offer, failed: Set<Wait>): Promise<void> {
    const { executionId, taskId } = offer.wait;
    const result = await executionAt(this.env, executionId, (call) => call(1))
      .send(eventOf(this.#mailbox, offer))
      .then(resultOf, (error: unknown) =>
        logFault("signal not delivered", error, { execution: executionId, step: taskId }),
      );
    if (result) this.#mailbox.settle(offer, result);
    else failed.add(offer.wait);
    this.#commit();
  }

  /** If a write fails, memory is ahead of storage, so the object starts anew. */
  #commit(): void {
    try {
      this.#journal.write(this.#mailbox.takeChanges());
    } catch (error) {
      logFault("signal storage failed", error);
      this.ctx.abort();
    }
  }

  async #commitAndPlan(retryAt?: number): Promise<void> {
    this.#commit();
    const { hasWork, expiresAt, empty } = this.#mailbox;
    if (retryAt === undefined && hasWork) this.#alarm.plan(Date.now(), true);
    else this.#alarm.plan(retryAt ?? expiresAt, false);
    if (!empty || !this.#journal.exists) return;
    await this.ctx.blockConcurrencyWhile(async () => {
      await this.ctx.storage.deleteAll();
      this.#journal = new SqlJournal(this.ctx.storage);
      this.#mailbox = new Mailbox(this.#journal);
    });
  }
}
