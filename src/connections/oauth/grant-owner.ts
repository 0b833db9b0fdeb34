import pLimit from "p-limit";
import { Secrets } from "../../access/secrets.ts";
import type { Env } from "../../platform/env.ts";
import type { Entity } from "../../store/collections/collection.ts";
import { type ConnectionBody, connectionsIn } from "../../store/collections/connections.ts";
import { bindingOf, hasGrantSummary } from "../../store/collections/grant-summary.ts";
import { explainFailure } from "./explain-failure.ts";
import { nextStep, type TokenAnswer } from "./grant.ts";
import {
  answerOf,
  authorize,
  type Callback,
  completeSignIn,
  type GrantContext,
  provideToken,
  type TokenRequest,
} from "./grant-actions.ts";
import { type GrantRecord, GrantStore } from "./grant-store.ts";
import { oauthSettingsOf } from "./oauth-settings.ts";
import type { SignInRequest } from "./start-sign-in.ts";
import { revoke } from "./token-requests.ts";
import { WaitingExecutions, type Wake } from "./waiting-executions.ts";

const RETRY_MS = 10_000;

/** An error loses its class on the way out of an object, so one that the caller should show is returned. */
export type Failed = Extract<TokenAnswer, { kind: "failed" }>;

/**
 * The one owner of a connection's grant. Providers revoke a grant whose refresh token is used twice, so that token
 * never leaves this object, and changes are made one at a time.
 */
export class GrantOwner {
  readonly #storage: DurableObjectStorage;
  readonly #env: Env;
  readonly #id: string;
  readonly #store: GrantStore;
  readonly #waiting: WaitingExecutions;
  readonly #inTurn = pLimit(1);
  #lastFailure: Failed | undefined;

  constructor(storage: DurableObjectStorage, env: Env, id: string, wake: Wake) {
    this.#storage = storage;
    this.#env = env;
    this.#id = id;
    this.#store = new GrantStore(storage.kv, env, id);
    this.#waiting = new WaitingExecutions(storage.kv, wake);
  }

  authorize(request: SignInRequest): Promise<{ url?: string } | Failed> {
    // A record that was encrypted with a lost key is replaced by a new sign-in.
    return this.#change(() => this.#act((context) => authorize(context, request), { signIns: [] }));
  }

  completeSignIn(callback: Callback): Promise<{ grantId: string } | Failed> {
    return this.#change(() => this.#act((context) => completeSignIn(context, callback)));
  }

  async token(request: TokenRequest): Promise<TokenAnswer> {
    const failureBefore = this.#lastFailure;
    const stored = await this.#storedToken(request);
    if (stored) return stored;
    return this.#change(async () => {
      // Callers that waited for a renewal share its failure, instead of each trying in turn.
      if (this.#lastFailure && this.#lastFailure !== failureBefore) return this.#lastFailure;
      const answer = await this.#act<TokenAnswer>(async (context) =>
        context.settings.url === request.url ? provideToken(context, request) : { kind: "none" },
      );
      this.#lastFailure = answer.kind === "failed" ? answer : undefined;
      return answer;
    });
  }

  /** Forgets the grant, and tells whether the provider confirmed its revocation. */
  disconnect(by: string): Promise<boolean> {
    return this.#change(() => this.#drop("disconnected", by));
  }

  /** Drops the grant if the connection has gone, or has become another server or client. */
  async reconcile(): Promise<void> {
    await this.#change(async () => {
      // The local command may have replaced the row, or run on a copy of it.
      if ((await this.#readConnection()) && this.#store.summary.binding) this.#store.markUnindexed();
    });
  }

  /** False if there is nothing to wait for. */
  notifyOnSignIn(executionId: string): boolean {
    if (this.#isDead) this.#waiting.add(executionId);
    return this.#isDead;
  }

  async alarm(): Promise<void> {
    if (!this.#store.isIndexed) await this.#inTurn(() => this.#store.index());
    const heard = this.#mustWake && (await this.#waiting.wake());
    await this.#arm(heard ? 0 : RETRY_MS);
  }

  get #isDead(): boolean {
    const { status, grantId } = this.#store.summary;
    return status === "needed" && grantId !== undefined;
  }

  get #mustWake(): boolean {
    return !this.#isDead && !this.#waiting.isEmpty;
  }

  /** A token that needs no renewal is given without a turn and without D1. */
  async #storedToken({ url, refused, isChallenged, lackingScope }: TokenRequest): Promise<TokenAnswer | undefined> {
    if ((isChallenged && !refused) || lackingScope || this.#boundUrl !== url) return undefined;
    const grant = (await this.#store.read().catch(() => undefined))?.grant;
    const isGood = nextStep(grant, { refused, isChallenged, needsNoPerson: false, now: Date.now() }) === "use";
    return isGood && (grant?.tokens?.renewAt ?? Infinity) > Date.now() ? answerOf(grant, false) : undefined;
  }

  get #boundUrl(): string | undefined {
    return JSON.parse(this.#store.summary.binding ?? "[]")[0];
  }

  #change<Result>(change: () => Promise<Result>): Promise<Result> {
    return this.#inTurn(async () => {
      try {
        return await change();
      } finally {
        // The alarm comes first, so that a crash loses neither the index nor a wake-up.
        await this.#arm(this.#mustWake ? 0 : RETRY_MS);
        await this.#store.index();
      }
    });
  }

  async #act<Result>(
    action: (context: GrantContext) => Promise<Result>,
    ifUnreadable?: GrantRecord,
  ): Promise<Result | Failed> {
    const env = this.#env;
    const connection = await this.#readConnection();
    if (!connection) return { kind: "failed", message: "The connection has been deleted." };
    const secrets = new Secrets(env);
    const record: GrantRecord = { signIns: [] };
    const save: GrantContext["save"] = (changes, event) =>
      this.#store.write(bindingOf(connection.body), Object.assign(record, changes), event);
    try {
      Object.assign(record, await this.#store.read().catch((error) => ifUnreadable ?? Promise.reject(error)));
      const settings = await oauthSettingsOf(env, secrets, connection);
      const needsNoPerson = connection.body.oauth?.grant === "client_credentials";
      return await action({ env, secrets, settings, needsNoPerson, record, save });
    } catch (error) {
      return { kind: "failed", message: explainFailure(error, secrets, record) };
    }
  }

  async #readConnection(): Promise<Entity<ConnectionBody> | undefined> {
    const connection = await connectionsIn(this.#env.DB).get(this.#id);
    const { binding } = this.#store.summary;
    if (binding && binding !== (connection && bindingOf(connection.body))) {
      await this.#drop("grant_dropped", connection?.updated_by ?? "delete");
    }
    if (!connection) this.#store.erase();
    else if (binding && !hasGrantSummary(connection)) this.#store.markUnindexed();
    return connection;
  }

  async #drop(type: "disconnected" | "grant_dropped", by: string): Promise<boolean> {
    const url = this.#boundUrl;
    const grant = (await this.#store.read().catch(() => undefined))?.grant;
    this.#store.clear(this.#store.summary.grantId ? { type, by } : undefined);
    await this.#arm(0);
    return grant && url ? revoke(this.#env, url, grant) : false;
  }

  /** Other modules share the alarm, so it is only ever moved forward. */
  async #arm(delayMs: number): Promise<void> {
    if (this.#store.isIndexed && !this.#mustWake) return;
    const at = Date.now() + delayMs;
    if (((await this.#storage.getAlarm()) ?? Infinity) > at) await this.#storage.setAlarm(at);
  }
}
