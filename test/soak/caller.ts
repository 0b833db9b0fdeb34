import { setTimeout as sleep } from "node:timers/promises";
import type { Summary } from "../../src/execution/views/summary.ts";
import type { StudioProcess } from "../support/studio-process.ts";
import type { Delivery } from "./senders.ts";

const PAGE = 100;

/** A client that asks again until it is answered or `deadline` aborts, as one with an idempotency key may. */
export class Caller {
  /** How many requests went unanswered. */
  retries = 0;
  readonly #studio: StudioProcess;
  readonly #deadline: AbortSignal;

  constructor(studio: StudioProcess, deadline: AbortSignal) {
    this.#studio = studio;
    this.#deadline = deadline;
  }

  call<Result>(name: string, args: object): Promise<Result> {
    return this.#post(`/api/tools/${name}`, JSON.stringify(args));
  }

  deliver(workflowId: string, { body, headers }: Delivery): Promise<{ executionId: string }> {
    return this.#post(`/hooks/${workflowId}`, body, headers);
  }

  async #post<Result>(path: string, body: string, headers = {}): Promise<Result> {
    const init = { method: "POST", headers: { "content-type": "application/json", ...headers }, body };
    for (;;) {
      const signal = AbortSignal.any([this.#deadline]);
      const reply = await fetch(`${this.#studio.url}${path}`, { ...init, signal })
        .then(async (response) => ({ ok: response.ok, text: await response.text() }))
        .catch(() => undefined);
      if (reply?.ok) return JSON.parse(reply.text);
      if (reply) throw new Error(`${path} answered ${reply.text}`);
      this.retries++;
      await this.pause(500);
    }
  }

  /** Reads the index, which wakes no execution. */
  async list(query: object = {}): Promise<Summary[]> {
    const rows: Summary[] = [];
    for (;;) {
      const page = { ...query, limit: PAGE, offset: rows.length };
      const { items } = await this.call<{ items: Summary[] }>("COLLECTION_WORKFLOW_EXECUTION_LIST", page);
      rows.push(...items);
      if (items.length < PAGE) return rows;
    }
  }

  /** Answers whether the condition came to hold within `ms`. */
  async until(holds: () => boolean | Promise<boolean>, ms: number, everyMs = 1_000): Promise<boolean> {
    for (const end = Date.now() + ms; Date.now() < end; await this.pause(everyMs)) if (await holds()) return true;
    return false;
  }

  async pause(ms: number): Promise<void> {
    await sleep(ms);
    this.#deadline.throwIfAborted();
  }
}
