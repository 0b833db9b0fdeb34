import { ActionError, type Call } from "../actions/call.ts";
import { callHttp } from "../actions/http/call-http.ts";
import { askModel } from "../actions/model/model.ts";
import { runShell, type ShellHost } from "../actions/shell/run-shell.ts";
import { callTool } from "../actions/tool.ts";
import { type Directory, Toolbox } from "../actions/toolbox.ts";
import type { Job, Outcome } from "../engine/events.ts";
import { taskOf, type Work, workOf } from "../engine/jobs.ts";
import { isModel } from "../language/schema/action.ts";
import { Backoff } from "./backoff.ts";
import { confidencesOf } from "./confidences.ts";
import type { Env } from "./env.ts";
import { HOST_URL, hostFetch } from "./host.ts";
import { logFault } from "./log.ts";
import { modelSuppliesOf } from "./model-supplies.ts";
import { Outage } from "./outage.ts";
import { outcomeOfError, report } from "./outcome.ts";
import type { Chore, Workshop } from "./workshop.ts";

/** Cloudflare lets six fetches await their headers. It would queue a seventh unseen, with its timeout running. */
const SLOTS = 6;

/** Makes the calls that reach outside, as many at once as there are slots. */
export class Calls implements Chore {
  readonly #backoff = new Backoff();
  readonly #workshop: Workshop;
  readonly #directory: Directory;
  readonly #queue = new Set<Job>();
  #underWay = 0;
  /** By gateway: an assistant may bring its own. */
  readonly #toolboxes = new Map<string | undefined, Toolbox>();

  constructor(workshop: Workshop, directory: Directory) {
    this.#workshop = workshop;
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
      if (this.#underWay >= SLOTS || this.#workshop.allowance.spent) return;
      this.#queue.delete(job);
      if (!taskOf(this.#workshop.state, job)) continue;
      this.#underWay++;
      this.#workshop.allowance.charge({ calls: 1 });
      this.#workshop.inBackground(this.#useSlot(job));
    }
  }

  /** Ends the sessions. The next call looks its server up afresh. */
  hangUp(): void {
    for (const toolbox of this.#toolboxes.values()) this.#workshop.inBackground(toolbox.close());
    this.#toolboxes.clear();
  }

  async #useSlot(job: Job): Promise<void> {
    // Returns to the event that made the job, which must finish before another is sent.
    await Promise.resolve();
    const outcome = await this.#perform(job);
    this.#underWay--;
    if (outcome) report(this.#workshop, job, outcome);
    else this.#workshop.send({ type: "tick" });
  }

  async #perform(job: Job): Promise<Outcome | undefined> {
    const { state, secrets } = this.#workshop;
    const task = taskOf(state, job);
    if (!task) return undefined;

    const controller = new AbortController();
    let timer: number | undefined;
    try {
      const work = workOf(state, task, confidencesOf(this.#workshop));
      const timeUp = (): void => controller.abort(new ActionError(`The call timed out after ${work.timeoutMs} ms.`));
      timer = setTimeout(timeUp, work.timeoutMs);
      const begin: Call["begin"] = (effect) => {
        controller.signal.throwIfAborted();
        const { success, message = "" } = this.#workshop.send({ type: "begin", job, effect });
        if (!success) throw new ActionError(message);
        this.#backoff.succeeded();
      };
      const mask = (text: string): string => secrets.mask(text);
      return { value: await this.#act(work, { ...work, signal: controller.signal, mask, begin }) };
    } catch (error) {
      if (!(error instanceof Outage)) return outcomeOfError(this.#workshop, job, error);
      logFault("call postponed", error, { execution: state.execution.id, step: job.taskId });
      this.#queue.add(job);
      this.#backoff.failed();
      return undefined;
    } finally {
      clearTimeout(timer ?? null);
    }
  }

  #toolboxFor(gatewayId: string | undefined): Toolbox {
    const toolbox = this.#toolboxes.get(gatewayId) ?? new Toolbox(this.#directory, gatewayId);
    this.#toolboxes.set(gatewayId, toolbox);
    return toolbox;
  }

  #act({ action, gatewayId, dialogue }: Work, call: Call): Promise<unknown> {
    if (isModel(action) && dialogue) {
      const supplies = modelSuppliesOf(this.#workshop.env, (own) => this.#toolboxFor(own ?? gatewayId));
      return askModel(supplies, action, dialogue, call);
    }
    if ("url" in action)
      return callHttp(this.#workshop.env.HTTP_ALLOW, action, call, this.#workshop.env.PUBLIC_NETWORK);
    if ("shell" in action) return runShell(shellHostOf(this.#workshop.env), action, call);
    if (!("toolName" in action)) throw new Error("This action makes no call.");
    return callTool(this.#toolboxFor(gatewayId), action, call, { forModel: dialogue !== undefined });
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
