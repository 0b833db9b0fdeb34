/**
 * The rules of one signal name and key. They are pure: the time comes in, and changes to store go out.
 *
 * A signal is for every execution that existed when it was sent. If none of them has taken it, it is also for the
 * first later one that waits. So it makes no difference whether a signal or a wait arrives first, and a new execution
 * does not act on a signal that an older one has dealt with.
 */

import { byteLength, formatBytes } from "../../basics/bytes.ts";
import type { OwnerMessage } from "../../engine/owners/requests.ts";
import type { Change, Stored } from "../../engine/state/records.ts";
import type { KeyedWaitRequest, NewSignal, Sent } from "../../engine/waits/keyed-protocol.ts";
import { formatCount, LIMITS } from "../../language/limits.ts";
import {
  type KeptSignal,
  type Offer,
  type OfferResult,
  type Receipt,
  receiptKey,
  signalKey,
  type Wait,
  waitKey,
} from "./records.ts";

export class Mailbox {
  readonly #stored: Stored;
  /** Signals and receipts are in order of arrival. */
  readonly #signals = new Map<number, KeptSignal>();
  readonly #receipts = new Map<string, Receipt>();
  readonly #waits = new Map<string, Wait>();
  /** The waits for which there may be a signal, and those that have been offered one. */
  readonly #unchecked = new Set<Wait>();
  readonly #offered = new Set<Wait>();
  #changes: Change[] = [];
  #lastSerial = 0;

  constructor(stored: Stored) {
    this.#stored = stored;
    const records = [...stored.records()];
    const under = <T>(prefix: string): T[] =>
      records.flatMap(([key, record]) => (key.startsWith(prefix) ? [record as T] : []));
    const bySerial = (a: { serial: number }, b: { serial: number }): number => a.serial - b.serial;
    for (const signal of under<KeptSignal>("signal:").sort(bySerial)) this.#signals.set(signal.serial, signal);
    for (const receipt of under<Receipt>("receipt:").sort(bySerial))
      this.#receipts.set(receipt.idempotencyKey, receipt);
    for (const wait of under<Wait>("wait:").sort((a, b) => a.since - b.since || a.ticket - b.ticket)) {
      this.#waits.set(waitKey(wait.executionId, wait.ticket), wait);
      (wait.offered === undefined ? this.#unchecked : this.#offered).add(wait);
    }
    this.#lastSerial = Math.max(0, ...this.#signals.keys());
  }

  get empty(): boolean {
    return this.#waits.size + this.#signals.size + this.#receipts.size === 0;
  }

  /** Whether `offers` may have something to give. */
  get hasWork(): boolean {
    return this.#signals.size > 0 && this.#unchecked.size + this.#offered.size > 0;
  }

  /** When `expire` next has something to drop. */
  get expiresAt(): number | undefined {
    const [signal] = this.#signals.values();
    const [receipt] = this.#receipts.values();
    const at = Math.min(
      (signal?.receivedAt ?? Infinity) + LIMITS.keyedSignalMs,
      (receipt?.receivedAt ?? Infinity) + LIMITS.keyedReceiptMs,
    );
    return Number.isFinite(at) ? at : undefined;
  }

  takeChanges(): Change[] {
    return this.#changes.splice(0);
  }

  payloadJsonOf({ serial }: KeptSignal): string {
    return this.#stored.value(signalKey(serial)) ?? "null";
  }

  send({ payloadJson, idempotencyKey, ...sent }: NewSignal, now: number): Sent | { refusal: string } {
    this.expire(now);
    const known = idempotencyKey === undefined ? undefined : this.#receipts.get(idempotencyKey);
    if (known) return { serial: known.serial, waits: 0, duplicate: true };
    const bytes = byteLength(payloadJson);
    if (!this.#makeRoom(bytes)) {
      const limits = `${formatCount(LIMITS.keyedSignals)} signals or ${formatBytes(LIMITS.keyedSignalBytes)}`;
      return { refusal: `No more than ${limits} are kept under one name and key. Send it once some have been taken.` };
    }
    const serial = Math.max(this.#lastSerial + 1, now * 1000);
    this.#lastSerial = serial;
    const signal = { ...sent, serial, receivedAt: now, bytes };
    this.#signals.set(serial, signal);
    this.#changes.push({ key: signalKey(serial), record: signal, value: payloadJson });
    if (idempotencyKey !== undefined) this.#remember({ idempotencyKey, serial, receivedAt: now });
    this.#recheck();
    return { serial, waits: this.#waits.size, duplicate: false };
  }

  /** Opens or closes a wait. It answers why one cannot be opened, if it cannot, and is safe to repeat. */
  receive(
    { executionId, createdAt, number, request }: OwnerMessage<KeyedWaitRequest>,
    now: number,
  ): string | undefined {
    this.expire(now);
    if (request.type === "open")
      return this.#open(
        { executionId, taskId: request.taskId, ticket: number, since: createdAt, after: request.after },
        now,
      );
    this.#close(executionId, request.ticket);
    return undefined;
  }

  #open(opened: Wait, now: number): string | undefined {
    const key = waitKey(opened.executionId, opened.ticket);
    if (this.#waits.has(key)) return undefined;
    if (this.#waits.size >= LIMITS.keyedWaits)
      return `No more than ${formatCount(LIMITS.keyedWaits)} steps can wait under one signal name and key.`;
    // The execution's clock may be ahead of this one.
    const wait = { ...opened, since: Math.min(opened.since, now) };
    this.#waits.set(key, wait);
    this.#unchecked.add(wait);
    this.#save(wait);
    return undefined;
  }

  #close(executionId: string, ticket: number): void {
    const wait = this.#waits.get(waitKey(executionId, ticket));
    if (!wait) return;
    if (wait.offered === undefined) this.#remove(wait);
    else this.#save(Object.assign(wait, { closed: true }));
  }

  /** What to deliver next, once the changes are stored. An offer is given again until it is settled, unless its wait is skipped. */
  offers(atMost: number, skipped: ReadonlySet<Wait>): Offer[] {
    const offers: Offer[] = [];
    for (const wait of this.#offered) {
      const signal = this.#signals.get(wait.offered ?? 0);
      if (signal && !skipped.has(wait) && offers.length < atMost) offers.push({ wait, signal });
    }
    for (const wait of this.#unchecked) {
      if (offers.length >= atMost) break;
      this.#unchecked.delete(wait);
      const signal = [...this.#signals.values()].find((kept) => this.#isFor(kept, wait));
      if (!signal) continue;
      wait.offered = signal.serial;
      this.#offered.add(wait);
      this.#save(wait);
      offers.push({ wait, signal });
    }
    return offers;
  }

  settle({ wait, signal }: Offer, result: OfferResult): void {
    this.#offered.delete(wait);
    wait.offered = undefined;
    wait.after = signal.serial;
    if (result === "declined" && !wait.closed) {
      this.#unchecked.add(wait);
      this.#save(wait);
    } else this.#remove(wait);

    if (signal.takenBy !== undefined) return;
    if (result === "taken") {
      signal.takenBy = wait.executionId;
      this.#changes.push({ key: signalKey(signal.serial), record: signal });
    } else if (!this.#holderOf(signal)) this.#recheck();
  }

  /** A signal that is still to be delivered outlasts its time. */
  expire(now: number): void {
    for (const signal of this.#signals.values()) {
      if (signal.receivedAt + LIMITS.keyedSignalMs > now) break;
      if (!this.#isOwed(signal)) this.#drop(signal);
    }
    for (const receipt of this.#receipts.values()) {
      if (receipt.receivedAt + LIMITS.keyedReceiptMs > now) break;
      this.#forget(receipt);
    }
  }

  #isFor(signal: KeptSignal, wait: Wait): boolean {
    if (signal.serial <= wait.after) return false;
    return wait.since <= signal.receivedAt || (this.#holderOf(signal) ?? wait.executionId) === wait.executionId;
  }

  /** The execution that has taken a signal, or may have. */
  #holderOf(signal: KeptSignal): string | undefined {
    return signal.takenBy ?? [...this.#offered].find(({ offered }) => offered === signal.serial)?.executionId;
  }

  #isOwed(signal: KeptSignal): boolean {
    return [...this.#offered, ...this.#unchecked].some(
      (wait) => this.#isFor(signal, wait) || wait.offered === signal.serial,
    );
  }

  /** Signals that have been taken give way, oldest first. */
  #makeRoom(bytes: number): boolean {
    let total = bytes;
    for (const signal of this.#signals.values()) total += signal.bytes;
    const fits = (): boolean => this.#signals.size < LIMITS.keyedSignals && total <= LIMITS.keyedSignalBytes;
    for (const signal of this.#signals.values()) {
      if (fits()) break;
      if (signal.takenBy === undefined || this.#isOwed(signal)) continue;
      total -= signal.bytes;
      this.#drop(signal);
    }
    return fits();
  }

  #recheck(): void {
    for (const wait of this.#waits.values()) if (wait.offered === undefined) this.#unchecked.add(wait);
  }

  #save(wait: Wait): void {
    this.#changes.push({ key: waitKey(wait.executionId, wait.ticket), record: wait });
  }

  #remove(wait: Wait): void {
    const key = waitKey(wait.executionId, wait.ticket);
    this.#waits.delete(key);
    this.#unchecked.delete(wait);
    this.#changes.push({ key, record: null });
  }

  #drop({ serial }: KeptSignal): void {
    this.#signals.delete(serial);
    this.#changes.push({ key: signalKey(serial), record: null });
  }

  #remember(receipt: Receipt): void {
    const [oldest] = this.#receipts.values();
    if (oldest && this.#receipts.size >= LIMITS.keyedReceipts) this.#forget(oldest);
    this.#receipts.set(receipt.idempotencyKey, receipt);
    this.#changes.push({ key: receiptKey(receipt.serial), record: receipt });
  }

  #forget({ idempotencyKey, serial }: Receipt): void {
    this.#receipts.delete(idempotencyKey);
    this.#changes.push({ key: receiptKey(serial), record: null });
  }
}
