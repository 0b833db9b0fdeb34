import { refuse, type Verdict } from "../../engine/events.ts";
import { Backoff } from "../../platform/backoff.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { SWEEP_GRACE_MS } from "../alarm.ts";
import type { Lifespan } from "../execution-at.ts";
import type { ExecutionIndex } from "../index/execution-index.ts";
import type { BackgroundJob, RunnerContext } from "../runner-context.ts";
import type { Journal } from "./journal.ts";

const DAY_MS = 86_400_000;
const DEFAULT_DAYS = 30;
const HELD_UNTIL_KEY = "held-until";
/** Two objects may be on machines whose clocks differ. */
const CLOCK_SKEW_MS = 60_000;

/** How long an ended execution is kept. Anything but a positive number keeps it for good: a typo must delete nothing. */
export function retentionMs({ RETENTION_DAYS }: Env): number | undefined {
  const days = String(RETENTION_DAYS ?? "").trim() === "" ? DEFAULT_DAYS : Number(RETENTION_DAYS);
  return days > 0 && days < 100_000 ? Math.ceil(days * DAY_MS) : undefined;
}

/**
 * Removes an execution that has been over for long enough. A child also outlasts its parent, which can resume it or
 * roll it back for as long as it exists: a child that is due asks its parent, and asks again when that may be gone.
 */
export class Retention implements BackgroundJob {
  busy = false;
  readonly #backoff = new Backoff();
  readonly #context: RunnerContext;
  readonly #journal: Journal;
  readonly #index: ExecutionIndex;
  readonly #isIdle: () => boolean;
  /** When to ask the parent again. It is stored, so that a visit of the sweep finds nothing due. */
  #heldUntil: number;

  constructor(context: RunnerContext, journal: Journal, index: ExecutionIndex, isIdle: () => boolean) {
    this.#context = context;
    this.#journal = journal;
    this.#index = index;
    this.#isIdle = isIdle;
    this.#heldUntil = Number((context.state.execution.parent && journal.value(HELD_UNTIL_KEY)) ?? 0);
  }

  get wakeAt(): number | undefined {
    const dueAt = this.#dueAt;
    if (this.busy || dueAt === undefined || !this.#isIdle()) return undefined;
    return Math.max(dueAt, this.#heldUntil, this.#backoff.retryAt ?? 0);
  }

  get lifespan(): Lifespan {
    const { state, env } = this.#context;
    const dueAt = this.#dueAt ?? Date.now() + (retentionMs(env) ?? Infinity);
    return { createdAt: state.execution.createdAt, keptUntil: Math.max(dueAt, this.#heldUntil) };
  }

  startDue(): void {
    if ((this.wakeAt ?? Infinity) > Date.now() || !this.#backoff.elapsed()) return;
    this.busy = true;
    this.#context.inBackground(this.#expire());
  }

  /** Whether this execution is older than its parent, and so the child of an earlier execution with the parent's id. */
  predates(parentCreatedAt: number): boolean {
    const { state, env } = this.#context;
    const marginMs = Math.min(CLOCK_SKEW_MS, (retentionMs(env) ?? Infinity) / 2);
    return state.execution.createdAt + marginMs < parentCreatedAt;
  }

  /**
   * Erases this execution so that a newer parent's child can have its id, or refuses if its retention has not ended.
   * @throws if that has to be tried again.
   */
  async vacate(): Promise<Verdict | undefined> {
    const { id, revision } = this.#context.state.execution;
    if ((this.#dueAt ?? Infinity) > Date.now()) {
      const cause = `The id "${id}" is still held by the child of an earlier execution with the same idempotencyKey.`;
      return refuse("conflict", `${cause} Resume this execution, and the step gets another id.`);
    }
    if (await this.#remove(revision)) return undefined;
    throw new Error(`The execution "${id}" changed while it was being erased.`);
  }

  /** When the execution's own retention ends. A parent may hold it for longer. */
  get #dueAt(): number | undefined {
    const { state, env } = this.#context;
    const keptMs = retentionMs(env);
    return !state.over || keptMs === undefined ? undefined : state.execution.updatedAt + keptMs;
  }

  async #expire(): Promise<void> {
    const { id, revision, parent } = this.#context.state.execution;
    try {
      const ofParent = parent && (await this.#context.executionAt(parent.id).lifespan());
      if (ofParent && !this.predates(ofParent.createdAt)) await this.#hold(ofParent.keptUntil, revision);
      else if (await this.#remove(revision)) return;
    } catch (error) {
      logFault("expiry delayed", error, { execution: id });
      this.#backoff.failed();
    }
    this.busy = false;
    this.#context.send({ type: "tick" });
  }

  async #hold(parentKeptUntil: number, revision: number): Promise<void> {
    const { state } = this.#context;
    // The backoff spaces the questions to a parent that is overdue. RETENTION_DAYS may be lowered, so a day is the most.
    this.#backoff.failed();
    const until = Math.min(Math.max(parentKeptUntil, this.#backoff.retryAt ?? 0), Date.now() + DAY_MS);
    await this.#index.putOffExpiry(state.execution.id, revision, until + SWEEP_GRACE_MS);
    if (this.#context.broken) return;
    this.#journal.write([{ key: HELD_UNTIL_KEY, value: String(until) }]);
    this.#heldUntil = until;
  }

  /** Removes the index row first, so that no row is left without its object. A resume meanwhile stops the erasure. */
  async #remove(revision: number): Promise<boolean> {
    const { state } = this.#context;
    const isUnchanged = (): boolean => !this.#context.broken && state.execution.revision === revision;
    if (isUnchanged()) await this.#index.remove(state.execution.id, revision);
    if (!isUnchanged()) return false;
    await this.#context.erase();
    return true;
  }
}
