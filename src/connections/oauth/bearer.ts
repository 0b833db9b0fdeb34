import { extractWWWAuthenticateParams } from "@modelcontextprotocol/client";
import type { Secrets } from "../../access/secrets.ts";
import { LruCache } from "../../basics/lru-cache.ts";
import { ActionError, RejectedError } from "../../language/actions/action-error.ts";
import { AuthorizationRequired } from "../../language/actions/suspension.ts";
import type { Env } from "../../platform/env.ts";
import type { Entity } from "../../store/collections/collection.ts";
import type { ConnectionBody } from "../../store/collections/connections.ts";
import { grantSummaryOf } from "../../store/collections/grant-summary.ts";
import type { ConnectionRow } from "../connection-row.ts";
import { connectionAt } from "../object/connection-at.ts";
import type { TokenAnswer } from "./grant.ts";
import type { TokenRequest } from "./grant-actions.ts";

type Token = Extract<TokenAnswer, { kind: "token" }>;

/** The object may hand out a token that has expired unnoticed. Its refusal then causes the refresh. */
const MAX_REPEATS = 2;
const RETRY_DELAYS_MS = [50, 250, 1000];

/** This isolate's access tokens by grant id, so that a warm call does not ask the connection's object. */
const warmTokens = new LruCache<Token>(500_000);

/** Adds a connection's access token to requests, and renews it when the server turns it down. */
export class Bearer {
  /** Names the sign-in whose tokens are sent. */
  grantId: string | undefined;
  readonly #env: Env;
  readonly #secrets: Secrets;
  readonly #row: ConnectionRow;
  /** As it was when its server was located. Tokens are asked for that `url`, even if the row has moved on. */
  readonly #connection: Entity<ConnectionBody>;

  constructor(env: Env, secrets: Secrets, row: ConnectionRow) {
    this.#env = env;
    this.#secrets = secrets;
    this.#row = row;
    this.#connection = row.latest;
    this.grantId = grantSummaryOf(row.latest).grantId;
  }

  /** What to do if the server still refuses. */
  get advice(): string | undefined {
    const { id, body } = this.#connection;
    if (body.oauth?.grant === "client_credentials") return "Check the client and the scope in the connection's oauth.";
    if (!this.grantId && Object.keys(body.headers).some((name) => /^authorization$/i.test(name))) return undefined;
    return `To sign in with OAuth, call CONNECTION_AUTHORIZE with {"id": "${id}"}, or run "mcp-studio login ${id}".`;
  }

  /**
   * The token to send, if the connection has signed in.
   * @throws AuthorizationRequired if its grant has died, and RejectedError if the provider fails.
   */
  async token(): Promise<string | undefined> {
    if (!this.grantId && this.#connection.body.oauth?.grant !== "client_credentials") return undefined;
    // A token may outlive its sign-in: not every provider revokes it, and a new sign-in does not ask for that.
    await this.#row.refresh();
    const isCurrent = !this.#row.isDeleted && grantSummaryOf(this.#row.latest).grantId === this.grantId;
    const warm = isCurrent && warmTokens.get(this.grantId ?? "");
    if (!warm || (warm.renewAt ?? Infinity) <= Date.now()) return (await this.#ask({}))?.token;
    this.#secrets.addCredential(warm.token);
    return warm.token;
  }

  /** A `fetch` that adds the token. It must be given only addresses of the connection's origin. */
  around(send: typeof fetch): typeof fetch {
    return (input, init) => this.#send((headers) => send(input, { ...init, headers }), init?.headers);
  }

  /** A request that is refused for its token was not carried out, so it is safe to send again. */
  async #send(request: (headers: Headers) => Promise<Response>, given: HeadersInit | undefined): Promise<Response> {
    let token = await this.token();
    for (let repeats = 0; ; repeats++) {
      const headers = new Headers(given);
      if (token) headers.set("authorization", `Bearer ${token}`);
      const response = await request(headers);
      // A 401 for a key among the connection's headers is no matter of OAuth.
      const isOurs = token !== undefined || !headers.has("authorization");
      const complaint = isOurs && repeats < MAX_REPEATS && complaintOf(response, token);
      if (!complaint) return response;
      const next = await this.#ask(complaint).catch(async (error: unknown) => {
        await response.body?.cancel();
        throw error;
      });
      if (!next || next.token === token) return response;
      await response.body?.cancel();
      token = next.token;
      if (next.isNew) repeats = MAX_REPEATS - 1;
    }
  }

  async #ask(request: Omit<TokenRequest, "url">): Promise<Token | undefined> {
    const { id } = this.#connection;
    if (request.refused && warmTokens.get(this.grantId ?? "")?.token === request.refused)
      warmTokens.forget(this.grantId ?? "");
    const answer = await this.#askObject(request);
    if (answer.kind === "dead") throw new AuthorizationRequired(id);
    if (answer.kind === "failed") throw new RejectedError(`Connection "${id}" got no access token. ${answer.message}`);
    this.grantId = answer.kind === "token" ? answer.grantId : undefined;
    if (answer.kind === "none") return undefined;
    this.#secrets.addCredential(answer.token);
    return warmTokens.set(answer.grantId, answer.token.length, () => answer);
  }

  /** A deploy breaks calls in flight. Asking twice is harmless. */
  async #askObject(request: Omit<TokenRequest, "url">): Promise<TokenAnswer> {
    const { id, body } = this.#connection;
    for (let tries = 0; ; tries++) {
      try {
        return await connectionAt(this.#env, id).token({ ...request, url: body.url });
      } catch (error) {
        const delayMs = RETRY_DELAYS_MS[tries];
        if (delayMs === undefined) throw new ActionError(`The sign-in of "${id}" could not be looked up (${error}).`);
        await scheduler.wait(delayMs);
      }
    }
  }
}

function complaintOf(response: Response, token: string | undefined): Omit<TokenRequest, "url"> | undefined {
  if (response.status !== 401 && response.status !== 403) return undefined;
  const { error, scope, resourceMetadataUrl } = extractWWWAuthenticateParams(response);
  if (error === "insufficient_scope") return scope ? { lackingScope: scope } : undefined;
  if (response.status === 403) return undefined;
  if (token) return { refused: token, isChallenged: error === "invalid_token" || resourceMetadataUrl !== undefined };
  return resourceMetadataUrl && { isChallenged: true, lackingScope: scope };
}
