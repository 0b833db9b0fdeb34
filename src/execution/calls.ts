import { ActionError, type Call } from "../actions/call.ts";
import { callHttp } from "../actions/http/call-http.ts";
import { askModel } from "../actions/model/model.ts";
import { runShell, type ShellHost } from "../actions/shell/run-shell.ts";
import { callTool } from "../actions/tool.ts";
import { type Directory, Toolbox } from "../actions/toolbox.ts";
import type { Job, Outcome } from "../engine/events.ts";
import { taskOf, type Work, workOf } from "../engine/jobs.ts";
import { isModel } from "../language/schema/action.ts";
import { confidencesOf } from "./confidences.ts";
import type { Env } from "./env.ts";
import { HOST_URL, hostFetch } from "./host.ts";
import { modelSuppliesOf } from "./model-supplies.ts";
import { outcomeOfError, report } from "./outcome.ts";
import type { Workshop } from "./workshop.ts";

/** Cloudflare lets six fetches await their headers. It would queue a seventh unseen, with its timeout running. */
const SLOTS = 6;

/** Makes the calls that reach outside, as many at once as there are slots. */
export class Calls {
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
    if (this.#underWay < SLOTS) this.#workshop.inBackground(this.#fillSlot());
  }

  /** Ends the sessions. The next call looks its server up afresh. */
  hangUp(): void {
    for (const toolbox of this.#toolboxes.values()) this.#workshop.inBackground(toolbox.close());
    this.#toolboxes.clear();
  }

  async #fillSlot(): Promise<void> {
    this.#underWay++;
    // Returns to the event that made the job, which must finish before another is sent.
    await Promise.resolve();
    for (const job of this.#queue) {
      this.#queue.delete(job);
      const outcome = await this.#perform(job);
      if (outcome) report(this.#workshop, job, outcome);
    }
    this.#underWay--;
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
      };
      const mask = (text: string): string => secrets.mask(text);
      return { value: await this.#act(work, { ...work, signal: controller.signal, mask, begin }) };
    } catch (error) {
      return outcomeOfError(this.#workshop, job, error);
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
    if ("url" in action) return callHttp(this.#workshop.env.HTTP_ALLOW, action, call);
    if ("shell" in action) return runShell(shellHostOf(this.#workshop.env), action, call);
    if (!("toolName" in action)) throw new Error("This action makes no call.");
    return callTool(this.#toolboxFor(gatewayId), action, call);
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
