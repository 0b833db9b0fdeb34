import { DurableObject } from "cloudflare:workers";
import type { MeshToken } from "../access/identity/mesh-token.ts";
import { deepEqual } from "../basics/json.ts";
import { connectionAt } from "../connections/object/connection-at.ts";
import { type OutsideEvent, refuse, type SubmitEvent, type Verdict } from "../engine/events.ts";
import { createState, type NewExecution } from "../engine/scheduling/starting.ts";
import { KEYS } from "../engine/state/records.ts";
import { loadState, type State } from "../engine/state/state.ts";
import { progressAs } from "../engine/state/task.ts";
import type { Wait } from "../language/signals/wait.ts";
import type { Env } from "../platform/env.ts";
import { logFault } from "../platform/log.ts";
import { Alarm } from "./alarm.ts";
import { callOwner } from "./call-owner.ts";
import { ActionPerformer } from "./calls/action-performer.ts";
import { addChildQuestions, openQuestionsOf } from "./children/child-questions.ts";
import {
  type ExecutionStub,
  executionAt,
  type Lifespan,
  type Methods,
  type OpenQuestions,
  type WaitOptions,
} from "./execution-at.ts";
import { Broadcast } from "./following/broadcast.ts";
import { untilInLine } from "./following/until-in-line.ts";
import { statusWhenSettled } from "./following/until-settled.ts";
import { Hops } from "./hops.ts";
import { executionIndexIn } from "./index/execution-index.ts";
import { logProgress } from "./log-progress.ts";
import { Runner } from "./runner.ts";
import type { RunnerDependencies } from "./runner-dependencies.ts";
import { SqlJournal } from "./storage/journal.ts";
import { sealToken } from "./storage/mesh-tokens.ts";
import { type Details, detailsOf, type SnapshotView, snapshotOf } from "./views/details.ts";
import type { Status } from "./views/status.ts";
import { type StepResult, stepResultOf } from "./views/step-result.ts";
import { type WaitView, waitViewOf } from "./views/wait.ts";

/** The Durable Object of one execution. It loads a runner when one is needed, and passes requests on to it. */
export class ExecutionObject extends DurableObject<Env> implements ExecutionStub {
  readonly #startChild: RunnerDependencies["startChild"];
  readonly #alarm = new Alarm(this.ctx.storage);
  readonly #hops = new Hops(this.#alarm);
  readonly #broadcast = new Broadcast(this.ctx);
  #journal = new SqlJournal(this.ctx.storage);
  #runner: Runner | undefined;

  constructor(ctx: DurableObjectState, env: Env, startChild: RunnerDependencies["startChild"]) {
    super(ctx, env);
    this.#startChild = startChild;
    if (this.#journal.exists) ctx.blockConcurrencyWhile(() => this.#alarm.load());
  }

  /** How other objects call the methods below: with the count of hops that led here. */
  async relay(hops: number, method: string, args: unknown[]): Promise<unknown> {
    this.#hops.arrived(hops);
    const target = (this as unknown as Methods)[method];
    if (!target) throw new Error(`The server is being updated, and this execution does not know "${method}" yet.`);
    return target.apply(this, args);
  }

  async start(request: NewExecution, options: WaitOptions, meshToken?: MeshToken): Promise<Status | undefined> {
    const sealed = meshToken && (await sealToken(this.env, meshToken));
    const existing = this.#load();
    if (existing && !deepEqual(existing.state.storage.value(KEYS.input), JSON.parse(request.inputJson)))
      return undefined;
    const runner = existing ?? this.#run(createState(request, this.#journal, Date.now()));
    if (sealed) this.#load()?.meshTokens.keep(sealed);
    await untilInLine(runner);
    return this.wait(options);
  }

  async renewMeshPass(meshToken: MeshToken): Promise<void> {
    const sealed = await sealToken(this.env, meshToken);
    this.#load()?.meshTokens.keep(sealed);
  }

  async wait(options: WaitOptions): Promise<Status | undefined> {
    const runner = this.#load();
    return runner && statusWhenSettled(runner, options);
  }

  async send(event: OutsideEvent): Promise<Verdict | undefined> {
    const runner = this.#load();
    const verdict = runner?.send(event);
    if (runner && event.type === "resume") await untilInLine(runner);
    return verdict;
  }

  async obey(event: OutsideEvent, parentCreatedAt: number, meshToken?: MeshToken): Promise<Verdict | undefined> {
    const sealed = meshToken && (await sealToken(this.env, meshToken));
    const runner = this.#load();
    // An idempotency key can be used again after retention, and the new parent's children then get the old ones' ids.
    if (runner?.retention.predates(parentCreatedAt)) return runner.retention.vacate();
    runner?.meshTokens.keep(sealed);
    return runner?.send(event);
  }

  async submit(event: SubmitEvent, options: WaitOptions): Promise<Status | Verdict | undefined> {
    const runner = this.#load();
    const verdict = runner?.send(event);
    if (!runner || !verdict?.success) return verdict;
    const objection = (): string | undefined =>
      progressAs(runner.state.tasks.get(verdict.taskId ?? ""), "answer")?.feedback;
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

  async checkAlarm(): Promise<{ alarmAt?: number } | undefined> {
    await this.#alarm.load();
    const verdict = this.#load()?.send({ type: "tick" });
    return verdict && { alarmAt: this.#alarm.at };
  }

  /** Takes a follower's WebSocket. */
  override async fetch(): Promise<Response> {
    const runner = this.#load();
    return runner ? this.#broadcast.accept(runner) : new Response(null, { status: 404 });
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
    if (this.#runner) this.#journal = new SqlJournal(this.ctx.storage);
    const state = loadState(this.#journal);
    return state && this.#run(state);
  }

  #run(state: State): Runner {
    const runner = new Runner(this.#dependencies(), state);
    this.#runner = runner;
    // Loading is an event too: it ends the sleeps that are due.
    this.#broadcast.announce(runner);
    runner.watch(() => this.#broadcast.announce(runner));
    return runner;
  }

  #dependencies(): RunnerDependencies {
    const { ctx, env } = this;
    return {
      env,
      journal: this.#journal,
      storage: ctx.storage,
      alarm: this.#alarm,
      hops: this.#hops,
      index: executionIndexIn(env.DB),
      waitUntil: (work) => ctx.waitUntil(work),
      executionAt: (id) => executionAt(env, id, this.#hops.next),
      callOwner: (name, message) => callOwner(env, name, message),
      startChild: this.#startChild,
      notifyOnSignIn: (connectionId, executionId) => connectionAt(env, connectionId).notifyOnSignIn(executionId),
      createPerformer: (context) => new ActionPerformer(context),
      observe: logProgress,
    };
  }
}
