/**
 * A call that puts forms to a person. Some clients, LangGraph among them, answer a form by making the whole call
 * again, and give their earlier answers in order. So a repeated call joins its execution and goes through the same rounds.
 */

import { type InputRequiredResult, inputRequired, type ServerContext } from "@modelcontextprotocol/server";
import { deepEqual, isObject, type JsonObject } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import type { Status } from "../../../execution/views/status.ts";
import type { Context } from "../../../operations/operation.ts";
import { perform } from "../../../operations/perform.ts";
import { sha256Hex } from "../../../platform/sha256-hex.ts";
import { claimCall, type OpenCall, readCall, releaseCall, saveCall } from "../../../store/executions/open-calls.ts";
import { forModel } from "../for-model.ts";
import { answeredForm, answerGates, gateForms, takesForms } from "./gates.ts";

/** How long a call that has claimed to start an execution is waited for. It may have been killed. */
const CLAIM_MS = 5_000;
const CLAIM_POLL_MS = 250;
const MAX_ROUNDS = 50;

export class ToolCall {
  readonly #identity: unknown;
  #hash: string | undefined;
  readonly #request: ServerContext;
  /** The person's, who may answer a gate. */
  readonly #context: Context;

  /** `tool` and `args` tell this call from the caller's others. */
  constructor(tool: unknown, args: JsonObject, request: ServerContext, context: Context) {
    this.#identity = [context.caller, context.access, tool, args];
    this.#request = request;
    this.#context = context;
  }

  /** The execution of the same call, if it has a form open to this caller. */
  async join(): Promise<Status | undefined> {
    if (!takesForms(this.#request, this.#context)) return undefined;
    return this.#atForm(await readCall(this.#context.env.DB, this.#key()), 0);
  }

  /**
   * Joins the execution of the same call, or starts one, and waits for it. Of calls that come together one starts, and
   * the others first see whether it stops at a form. `start` must not wait.
   */
  async joinOrStart(start: () => Promise<Status>, waitMs: number): Promise<Status> {
    const [db, key] = [this.#context.env.DB, this.#key()];
    const claim = { executionId: null, rounds: [], startedAt: 0 };
    // A call that loses the claim a second time starts all the same, so that calls do not queue up.
    for (let tries = 0; tries < 2; tries++) {
      const earlier = await this.#readOnceStarted();
      const joined = await this.#atForm(earlier, (earlier?.startedAt ?? 0) + waitMs - Date.now());
      if (joined) return joined;
      claim.startedAt = Math.max(Date.now(), (earlier?.startedAt ?? 0) + 1);
      if (await claimCall(db, key, claim.startedAt, earlier)) break;
    }
    const { id } = await start().catch(async (error: unknown) => {
      await releaseCall(db, key, claim.startedAt);
      throw error;
    });
    await saveCall(db, key, { ...claim, executionId: id });
    return this.#wait(id, waitMs);
  }

  /** The first round of forms, if the execution has any for this caller. */
  async ask(item: Status): Promise<InputRequiredResult | undefined> {
    return this.#formsOf(item) && this.#askRound(item, await this.#roundsOf(item.id), 0);
  }

  /** Passes on the forms that the client has filled in. Gives the next round, or else the execution. */
  async answer(executionId: string): Promise<{ item: Status; forms?: InputRequiredResult }> {
    const responses = this.#request.mcpReq.inputResponses ?? {};
    const keys = Object.keys(responses).sort();
    const before = await this.#wait(executionId, 0);
    const answered = await answerGates(before, responses, this.#context);
    const item = await this.#wait(executionId);
    const open = this.#formsOf(item);
    if (!open) return { item };

    const rounds = await this.#roundsOf(executionId);
    const at = rounds.findIndex((round) => deepEqual(round, keys));
    const isRepeat = at >= 0 && (at < rounds.length - 1 || keys.every((key) => !(key in open)));
    if (answered || isRepeat)
      return { item, forms: await this.#askRound(item, rounds, at < 0 ? rounds.length : at + 1) };
    // The person closed the form, which ends this call. The next one begins with the forms that are open then.
    await this.#save(executionId, []);
    return { item };
  }

  /** The state is the execution's id. It needs no signature: it allows nothing that the caller's own key does not. */
  async #askRound(item: Status, rounds: string[][], at: number): Promise<InputRequiredResult> {
    const open = this.#formsOf(item) ?? {};
    const keys = rounds[at] ?? Object.keys(open).sort();
    if (at >= rounds.length && at < MAX_ROUNDS) await this.#save(item.id, [...rounds, keys]);
    const inputRequests = Object.fromEntries(keys.map((key) => [key, open[key] ?? answeredForm()]));
    return inputRequired({ inputRequests, requestState: item.id });
  }

  async #readOnceStarted(): Promise<OpenCall | undefined> {
    for (const deadline = Date.now() + CLAIM_MS; ; await scheduler.wait(CLAIM_POLL_MS)) {
      const call = await readCall(this.#context.env.DB, this.#key());
      if (!call || call.executionId || Date.now() > Math.min(deadline, call.startedAt + CLAIM_MS)) return call;
    }
  }

  async #atForm(call: OpenCall | undefined, waitMs: number): Promise<Status | undefined> {
    if (!call?.executionId) return undefined;
    // Progress must never go back, so none is reported of an execution that may not be joined.
    const quiet = { ...this.#context, onProgress: undefined };
    const item = await this.#wait(call.executionId, Math.max(waitMs, 0), quiet).catch((error: unknown) => {
      if (error instanceof Refusal && error.kind === "not_found") return undefined;
      throw error;
    });
    return item && this.#formsOf(item) && item;
  }

  async #wait(executionId: string, waitMs?: number, context = this.#context): Promise<Status> {
    return (await perform("EXECUTION_WAIT", { executionId, waitMs }, forModel(context))).item;
  }

  #formsOf(item: Status): ReturnType<typeof gateForms> {
    return gateForms(item, this.#request, this.#context);
  }

  async #roundsOf(executionId: string): Promise<string[][]> {
    const call = await readCall(this.#context.env.DB, this.#key());
    return call?.executionId === executionId ? call.rounds : [];
  }

  #save(executionId: string, rounds: string[][]): Promise<void> {
    return saveCall(this.#context.env.DB, this.#key(), { executionId, rounds, startedAt: Date.now() });
  }

  /** The order of an object's keys makes no other call. */
  #key(): string {
    const sorted = (_key: string, part: unknown): unknown =>
      isObject(part) ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1))) : part;
    this.#hash ??= sha256Hex(JSON.stringify(this.#identity, sorted));
    return this.#hash;
  }
}
