import { DurableObject } from "cloudflare:workers";
import { Alarm } from "../../execution/alarm.ts";
import { executionAt } from "../../execution/execution-at.ts";
import type { Hop } from "../../execution/hops.ts";
import { nextTick } from "../../language/analysis/next-tick.ts";
import type { Schedule } from "../../language/schema/workflow.ts";
import { ValueError } from "../../language/value-error.ts";
import { Backoff } from "../../platform/backoff.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { activeScheduleOf, readWorkflow, type WorkflowSource, workflowsIn } from "../../store/collections/workflows.ts";
import { startExecution } from "../start-execution.ts";

/** All that the object keeps. */
interface Plan {
  workflowId: string;
  /** The cron and the zone that `dueAt` was worked out from. */
  timing?: string;
  /** The earliest tick that has started nothing yet. */
  dueAt?: number;
}

const PLAN_KEY = "plan";

/** No other object calls a schedule, so its call is always the first hop of a chain. */
const firstHop: Hop = (call) => call(1);

/**
 * The schedule of one workflow. It reads the workflow from D1 whenever it wakes, so a schedule that was removed needs
 * no notice: its next alarm starts nothing and clears the object.
 */
export class ScheduleObject extends DurableObject<Env> {
  readonly #alarm = new Alarm(this.ctx.storage);
  readonly #backoff = new Backoff();
  #queue: Promise<void> = Promise.resolve();

  /** Brings the alarm in line with the workflow as it is saved. It is safe to repeat, and a tick that is due stays due. */
  async arm(workflowId: string): Promise<void> {
    return this.#enqueue(workflowId);
  }

  /** Never throws: after six throws the platform would give up on the alarm for good. */
  override async alarm(info?: AlarmInvocationInfo): Promise<void> {
    this.#alarm.fired(info);
    return this.#enqueue();
  }

  /** Runs one update at a time, or an older reading of D1 could overwrite a newer one. */
  #enqueue(workflowId?: string): Promise<void> {
    this.#queue = this.#queue
      .then(() => this.#reconcile(workflowId))
      .catch((error: unknown) => logFault("schedule storage failed", error));
    return this.#queue;
  }

  async #reconcile(workflowId: string | undefined): Promise<void> {
    const { storage } = this.ctx;
    await this.#alarm.load();
    const kept = storage.kv.get<Plan>(PLAN_KEY);
    let plan = kept ?? (workflowId === undefined ? undefined : { workflowId });
    let wakeAt: number | undefined;
    try {
      plan &&= await this.#advance(plan);
      wakeAt = plan?.dueAt;
      this.#backoff.succeeded();
    } catch (error) {
      logFault("schedule delayed", error);
      if (this.#backoff.elapsed()) this.#backoff.failed();
      wakeAt = this.#backoff.retryAt;
    }
    if (plan && plan !== kept) storage.kv.put(PLAN_KEY, plan);
    this.#alarm.plan(wakeAt, false);
    if (!plan) await storage.deleteAll();
  }

  /** Starts the tick that is due, if one is. Answers the plan that follows, or `undefined` if there is no schedule. */
  async #advance(plan: Plan): Promise<Plan | undefined> {
    const { workflowId, dueAt } = plan;
    const entity = await workflowsIn(this.env.DB).get(workflowId);
    const schedule = entity && activeScheduleOf(entity);
    if (!schedule) return undefined;

    const timing = JSON.stringify([schedule.cron, schedule.timezone]);
    if (timing !== plan.timing) return { workflowId, timing, dueAt: nextTick(schedule, Date.now()) };
    if (dueAt === undefined || dueAt > Date.now()) return plan;
    const startedAt = await this.#start(workflowId, readWorkflow(entity), schedule, dueAt);
    // Missed ticks are not made up: one execution covers every tick up to its start.
    return { ...plan, dueAt: nextTick(schedule, Math.max(dueAt, startedAt ?? Date.now())) };
  }

  /** Answers when the tick's execution was created, which is earlier than now if this repeats a start after a crash. */
  async #start(
    workflowId: string,
    source: WorkflowSource,
    { input }: Schedule,
    tick: number,
  ): Promise<number | undefined> {
    try {
      const { status } = await startExecution(
        { trigger: { type: "schedule", tick }, source, workflowId, input, by: "schedule" },
        (id) => executionAt(this.env, id, firstHop),
      );
      return status && Date.parse(status.created_at);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      logFault("tick passed over", `The workflow "${workflowId}" cannot run. WORKFLOW_RUN tells why.`);
      return undefined;
    }
  }
}
