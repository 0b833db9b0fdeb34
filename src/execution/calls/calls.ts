import type { Call } from "../../actions/call.ts";
import { callHttp } from "../../actions/http/call-http.ts";
import { askModel } from "../../actions/model/model.ts";
import { runShell, type ShellHost } from "../../actions/shell/run-shell.ts";
import { callTool } from "../../actions/tool.ts";
import { type Directory, ToolResolver } from "../../connections/tool-resolver.ts";
import type { Job, Outcome } from "../../engine/events.ts";
import { taskOf, type Work, workOf } from "../../engine/scheduling/jobs.ts";
import { ActionError } from "../../language/action-error.ts";
import { isModel } from "../../language/schema/action.ts";
import { Backoff } from "../../platform/backoff.ts";
import type { Env } from "../../platform/env.ts";
import { HOST_URL, hostFetch } from "../../platform/host.ts";
import { logFault } from "../../platform/log.ts";
import { Outage } from "../../store/outage.ts";
import type { BackgroundJob, RunnerContext } from "../runner-context.ts";
import { jobSecretsOf } from "./job-secrets.ts";
import { modelDependenciesOf } from "./model-dependencies.ts";
import { outcomeOfError, report } from "./outcome.ts";

/** Cloudflare lets six fetches await their headers. It would queue a seventh unseen, with its timeout running. */
const SLOTS = 6;

/** Makes the calls that reach outside, as many at once as there are slots. */
export class Calls implements BackgroundJob {
  readonly #backoff = new Backoff();
  readonly #context: RunnerContext;
  readonly #directory: Directory;
  readonly #queue = new Set<Job>();
  #underWay = 0;
  /** By gateway: an assistant may bring its own. */
  readonly #resolvers = new Map<string | undefined, ToolResolver>();

  constructor(context: RunnerContext, directory: Directory) {
    this.#context = context;
    this.#directory = directory;
  }

  add(job: Job): void {
    this.#queue.add(job);
  }

  get busy(): boolean {
    return this.#underWay > 0;
  }

  get wakeAt(): number | undefined {
    return this.#backoff.retryAt;
  }

  attend(): void {
    if (!this.#backoff.elapsed()) return;
    for (const job of this.#queue) {
      if (this.#underWay >= SLOTS || this.#context.budget.spent) return;
      this.#queue.delete(job);
      if (!taskOf(this.#context.state, job)) continue;
      this.#underWay++;
      this.#context.budget.charge({ calls: 1 });
      this.#context.inBackground(this.#useSlot(job));
    }
  }

  /** Ends the sessions. The next call looks its server up afresh. */
  hangUp(): void {
    for (const resolver of this.#resolvers.values()) this.#context.inBackground(resolver.close());
    this.#resolvers.clear();
  }

  async #useSlot(job: Job): Promise<void> {
    // Returns to the event that made the job, which must finish before another is sent.
    await Promise.resolve();
    const outcome = await this.#perform(job);
    this.#underWay--;
    if (outcome) report(this.#context, job, outcome);
    else this.#context.send({ type: "tick" });
  }

  async #perform(job: Job): Promise<Outcome | undefined> {
    const { state, secrets } = this.#context;
    const task = taskOf(state, job);
    if (!task) return undefined;

    const controller = new AbortController();
    let timer: number | undefined;
    try {
      const work = workOf(state, task, jobSecretsOf(this.#context));
      const timeUp = (): void => controller.abort(new ActionError(`The call timed out after ${work.timeoutMs} ms.`));
      timer = setTimeout(timeUp, work.timeoutMs);
      const begin: Call["begin"] = (effect) => {
        controller.signal.throwIfAborted();
        const { success, message = "" } = this.#context.send({ type: "begin", job, effect });
        if (!success) throw new ActionError(message);
        this.#backoff.succeeded();
      };
      const mask = (text: string): string => secrets.mask(text);
      return { value: await this.#act(work, { ...work, signal: controller.signal, mask, begin }) };
    } catch (error) {
      if (!(error instanceof Outage)) return outcomeOfError(this.#context, job, error);
      logFault("call postponed", error, { execution: state.execution.id, step: job.taskId });
      this.#queue.add(job);
      this.#backoff.failed();
      return undefined;
    } finally {
      clearTimeout(timer ?? null);
    }
  }

  #resolverFor(gatewayId: string | undefined): ToolResolver {
    const resolver = this.#resolvers.get(gatewayId) ?? new ToolResolver(this.#directory, gatewayId);
    this.#resolvers.set(gatewayId, resolver);
    return resolver;
  }

  #act({ action, gatewayId, dialogue }: Work, call: Call): Promise<unknown> {
    if (isModel(action) && dialogue) {
      const dependencies = modelDependenciesOf(this.#context.env, (own) => this.#resolverFor(own ?? gatewayId));
      return askModel(dependencies, action, dialogue, call);
    }
    if ("url" in action) return callHttp(this.#context.env.HTTP_ALLOW, action, call, this.#context.env.PUBLIC_NETWORK);
    if ("shell" in action) return runShell(shellHostOf(this.#context.env), action, call);
    if (!("toolName" in action)) throw new Error("This action makes no call.");
    return callTool(this.#resolverFor(gatewayId), action, call, { forModel: dialogue !== undefined });
  }
}

function shellHostOf(env: Env): ShellHost | undefined {
  const fetch = hostFetch(env);
  if (!fetch) return undefined;
  return {
    isAllowed: env.ALLOW_SHELL !== undefined,
    send: (order, signal) => fetch(`${HOST_URL}/shell`, { method: "POST", body: JSON.stringify(order), signal }),
  };
}
