import { DurableObject } from "cloudflare:workers";
import { deepEqual } from "../basics/json.ts";
import type { MeshToken } from "../connections/mesh.ts";
import { type OutsideEvent, refuse, type SubmitEvent, type Verdict } from "../engine/events.ts";
import { createState, type NewExecution } from "../engine/scheduling/starting.ts";
import { KEYS } from "../engine/state/records.ts";
import { loadState, type State } from "../engine/state/state.ts";
import type { Wait } from "../language/wait.ts";
import type { Env } from "../platform/env.ts";
import { logFault } from "../platform/log.ts";
import { Alarm } from "./alarm.ts";
import { addChildQuestions, type OpenQuestions, openQuestionsOf } from "./children/child-questions.ts";
import type { Methods } from "./execution-at.ts";
import { Broadcast } from "./following/broadcast.ts";
import { statusWhenSettled, type WaitOptions } from "./following/until-settled.ts";
import { Hops } from "./hops.ts";
import { Runner } from "./runner.ts";
import { Journal } from "./storage/journal.ts";
import { sealToken } from "./storage/mesh-tokens.ts";
import type { Lifespan } from "./storage/retention.ts";
import { type Details, detailsOf, type SnapshotView, snapshotOf } from "./views/details.ts";
import type { Status } from "./views/status.ts";
import { type StepResult, stepResultOf } from "./views/step-result.ts";
import { type WaitView, waitViewOf } from "./views/wait.ts";

/** One execution. Every method but `start` answers `undefined` if there is none under this id. */
export class ExecutionObject extends DurableObject<Env> {
  readonly #alarm = new Alarm(this.ctx.storage);
  readonly #hops = new Hops(this.#alarm);
  readonly #broadcast = new Broadcast(this.ctx);
  #journal = new Journal(this.ctx.storage);
  #runner: Runner | undefined;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    if (this.#journal.exists) ctx.blockConcurrencyWhile(() => this.#alarm.load());
  }

  /** How other objects call the methods below: with the count of hops that led here. */
  async relay(hops: number, method: string, args: unknown[]): Promise<unknown> {
    this.#hops.arrived(hops);
    const target = (this as unknown as Methods)[method];
    if (!target) throw new Error(`The server is being updated, and this execution does not know "${method}" yet.`);
    return target.apply(this, args);
  }

  /** Starts the execution, unless it exists already. Answers `undefined` if it exists with another input. */
  async start(request: NewExecution, options: WaitOptions, meshToken?: MeshToken): Promise<Status | undefined> {
    const sealed = meshToken && (await sealToken(this.env, meshToken));
    const existing = this.#load();
    if (existing && !deepEqual(existing.state.storage.value(KEYS.input), JSON.parse(request.inputJson)))
      return undefined;
    if (!existing) this.#run(createState(request, this.#journal, Date.now()));
    if (sealed) this.#load()?.meshTokens.keep(sealed);
    return this.wait(options);
  }

  async renewMeshPass(pass: MeshToken): Promise<void> {
    const sealed = await sealToken(this.env, pass);
    this.#load()?.meshTokens.keep(sealed);
  }

  async wait(options: WaitOptions): Promise<Status | undefined> {
    const runner = this.#load();
    return runner && statusWhenSettled(runner, options);
  }

  async send(event: OutsideEvent): Promise<Verdict | undefined> {
    return this.#load()?.send(event);
  }

  /** Takes a parent's wish. An idempotency key can be used again after retention, and the ids of children then repeat. */
  async obey(wish: OutsideEvent, parentCreatedAt: number, meshToken?: MeshToken): Promise<Verdict | undefined> {
    const sealed = meshToken && (await sealToken(this.env, meshToken));
    const runner = this.#load();
    if (runner?.retention.predates(parentCreatedAt)) return runner.retention.vacate();
    runner?.meshTokens.keep(sealed);
    return runner?.send(wish);
  }

  /** Answers the status that follows, or a refusal: `verify` may take a while to turn a result down. */
  async submit(event: SubmitEvent, options: WaitOptions): Promise<Status | Verdict | undefined> {
    const runner = this.#load();
    const verdict = runner?.send(event);
    if (!runner || !verdict?.success) return verdict;
    const objection = (): string | undefined => runner.state.tasks.get(verdict.taskId ?? "")?.objection;
    const status = await statusWhenSettled(runner, options, () => objection() !== undefined);
    return objection() === undefined
      ? status
      : refuse("invalid", `"${verdict.taskId}" did not accept the result: ${objection()}`);
  }

  async details(): Promise<Details | undefined> {
    const runner = this.#load();
    const details = runner && detailsOf(runner.state);
    if (runner && details) await addChildQuestions(runner, details.item);
    return details;
  }

  async openQuestions(): Promise<OpenQuestions | undefined> {
    return this.#view(openQuestionsOf);
  }

  /** For a child that is due to be erased. */
  async lifespan(): Promise<Lifespan | undefined> {
    return this.#load()?.retention.lifespan;
  }

  async snapshot(): Promise<SnapshotView | undefined> {
    return this.#view(snapshotOf);
  }

  async lookAt(wait: Wait): Promise<WaitView | undefined> {
    return this.#view((state) => waitViewOf(state, wait));
  }

  async stepResult(stepId: string): Promise<StepResult | { missing: string } | undefined> {
    return this.#view((state) => stepResultOf(state, stepId));
  }

  /** For the sweep: does what is due, and sets the alarm again if it was lost. */
  async checkAlarm(): Promise<{ alarmAt?: number } | undefined> {
    await this.#alarm.load();
    const verdict = this.#load()?.send({ type: "tick" });
    return verdict && { alarmAt: this.#alarm.at };
  }

  /** Takes a follower's WebSocket. */
  override async fetch(): Promise<Response> {
    const runner = this.#load();
    return runner ? this.#broadcast.admit(runner) : new Response(null, { status: 404 });
  }

  /** Never throws: after six throws the platform would give up on the alarm for good. */
  override async alarm(info?: AlarmInvocationInfo): Promise<void> {
    this.#alarm.fired(info);
    this.#hops.restart();
    try {
      const runner = this.#load();
      runner?.budget.renew();
      runner?.send({ type: "tick" });
    } catch (error) {
      logFault("alarm failed", error, { execution: this.ctx.id.name });
      this.#alarm.plan(undefined, true);
    }
  }

  #view<View>(of: (state: State) => View): View | undefined {
    const runner = this.#load();
    return runner && of(runner.state);
  }

  #load(): Runner | undefined {
    if (this.#runner && !this.#runner.broken) return this.#runner;
    if (this.#runner) this.#journal = new Journal(this.ctx.storage);
    const state = loadState(this.#journal);
    return state && this.#run(state);
  }

  #run(state: State): Runner {
    const { ctx, env } = this;
    const runner = new Runner({ ctx, env, journal: this.#journal, alarm: this.#alarm, hops: this.#hops }, state);
    this.#runner = runner;
    // Loading is an event too: it ends the sleeps that are due.
    this.#broadcast.announce(runner);
    runner.watch(() => this.#broadcast.announce(runner));
    return runner;
  }
}
