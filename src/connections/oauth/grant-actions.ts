/** What can be done with a grant. `GrantOwner` runs one of these at a time. */
import { computeScopeUnion } from "@modelcontextprotocol/client";
import { timingSafeEqual } from "hono/utils/buffer";
import type { Secrets } from "../../access/secrets.ts";
import { shorten } from "../../basics/json.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import type { GrantEvent } from "../../store/collections/grant-summary.ts";
import { errorCodeOf } from "./explain-failure.ts";
import { endsGrant, type Grant, isUsable, nextStep, type SignIn, type TokenAnswer } from "./grant.ts";
import type { GrantRecord } from "./grant-store.ts";
import type { OAuthSettings } from "./oauth-settings.ts";
import { type SignInRequest, startSignIn } from "./start-sign-in.ts";
import { UNKNOWN_STATE } from "./state.ts";
import { exchangeCode, refresh, requestAsClient } from "./token-requests.ts";

const MAX_SIGN_INS = 5;
const MAX_SCOPE_LENGTH = 4096;
const ENDED = { type: "grant_ended", by: "provider" } as const;

export interface GrantContext {
  env: Env;
  secrets: Secrets;
  settings: OAuthSettings;
  needsNoPerson: boolean;
  record: GrantRecord;
  /** Stores changes to `record`. The object sends nothing until they are durable. */
  save(changes: Partial<GrantRecord>, event?: Omit<GrantEvent, "at">): Promise<void>;
}

export interface TokenRequest {
  /** The server that the token is for. */
  url: string;
  /** The token that it has just turned down. */
  refused?: string;
  /** It has asked for a sign-in. */
  isChallenged?: boolean;
  /** It has answered `insufficient_scope`, and named these. */
  lackingScope?: string;
}

/** The query with which a provider sends the browser back. */
export interface Callback {
  state: string;
  code?: string;
  iss?: string;
  error?: string;
  error_description?: string;
}

/** Gives the address at which a person signs in, or signs in at once if none is needed. */
export async function authorize(context: GrantContext, request: SignInRequest): Promise<{ url?: string }> {
  const { env, settings, record, save } = context;
  if (context.needsNoPerson) {
    await connect(context, await requestAsClient(env, settings, { ...record, grant: undefined }), request.by);
    return {};
  }
  const live = record.grant?.tokens && record.grant;
  const { url, signIn } = await startSignIn(env, settings, request, { ...record, live });
  await save({ signIns: [...record.signIns, signIn].slice(-MAX_SIGN_INS) });
  return { url };
}

export async function completeSignIn(
  context: GrantContext,
  { state, code, iss, ...refusal }: Callback,
): Promise<{ grantId: string }> {
  const { env, secrets, settings, record, save } = context;
  let signIn: SignIn | undefined;
  for (const candidate of record.signIns) if (await timingSafeEqual(candidate.state, state)) signIn = candidate;
  if (!signIn) throw new ValueError(UNKNOWN_STATE);
  await save({ signIns: record.signIns.filter((other) => other !== signIn) });
  if (signIn.expiresAt <= Date.now()) throw new ValueError(UNKNOWN_STATE);
  if (iss !== undefined && signIn.provider.metadata && iss !== signIn.provider.metadata.issuer) {
    throw new ValueError(`The answer came from another provider than ${signIn.provider.url}, where the sign-in began.`);
  }
  if (!code) {
    const reason = [refusal.error ?? "no code", refusal.error_description].filter(Boolean).join(": ");
    throw new ValueError(`The provider did not grant access (${shorten(reason, 300)}).`);
  }
  for (const secret of [code, signIn.codeVerifier, signIn.client.client_secret])
    if (secret) secrets.addCredential(secret);
  const grant = await exchangeCode(env, settings.url, signIn, { code, iss });
  await connect(context, grant, signIn.by);
  return { grantId: grant.id };
}

export async function provideToken(context: GrantContext, request: TokenRequest): Promise<TokenAnswer> {
  const { env, settings, needsNoPerson, record, save } = context;
  const { grant } = record;
  const { isChallenged, lackingScope } = request;
  // A challenge only suggests a scope, so one that the connection has chosen stands.
  const isWider = await noteLackingScope(context, isChallenged && settings.scope ? undefined : lackingScope);
  // A client that needs no person can have the wider scope at once.
  const refused = isWider && needsNoPerson ? grant?.tokens?.access : request.refused;
  const step = nextStep(grant, { refused, isChallenged, needsNoPerson, now: Date.now() });
  try {
    if (step === "none" && isChallenged && !record.isChallenged) await save({ isChallenged: true });
    if (step === "end") await end(context);
    if (step === "refresh" && grant) await save({ grant: { ...grant, tokens: await refresh(env, settings, grant) } });
    if (step === "request") {
      const next = await requestAsClient(env, settings, record);
      await (grant ? save({ grant: next }) : connect(context, next, "client_credentials"));
    }
  } catch (error) {
    if (step === "refresh" && endsGrant(errorCodeOf(error))) await end(context);
    else if (grant?.tokens && isUsable(grant.tokens, refused, Date.now())) {
      // The token serves out its life, or every call until then would wait for the failing provider.
      await save({ grant: { ...grant, tokens: { ...grant.tokens, renewAt: grant.tokens.expiresAt } } });
      return answerOf(record.grant, false);
    } else {
      // No sign-in would mend a refused client, so its grant is forgotten and no step waits for it.
      if (step === "request" && grant && endsGrant(errorCodeOf(error))) await save({ grant: undefined }, ENDED);
      throw error;
    }
  }
  return answerOf(record.grant, step === "refresh" || step === "request");
}

export function answerOf(grant: Grant | undefined, isNew: boolean): TokenAnswer {
  if (!grant?.tokens) return { kind: grant ? "dead" : "none" };
  return { kind: "token", token: grant.tokens.access, grantId: grant.id, renewAt: grant.tokens.renewAt, isNew };
}

async function noteLackingScope({ record, save }: GrantContext, lacking: string | undefined): Promise<boolean> {
  const wantedScope = lacking && computeScopeUnion(record.wantedScope, record.grant?.scope, lacking);
  if (!wantedScope || wantedScope === record.wantedScope || wantedScope.length > MAX_SCOPE_LENGTH) return false;
  await save({ wantedScope });
  return true;
}

function connect({ save }: GrantContext, grant: Grant, by: string): Promise<void> {
  return save({ grant, issuer: grant.provider.url }, { type: "connected", by });
}

function end({ record: { grant }, save }: GrantContext): Promise<void> {
  return save({ grant: grant && { ...grant, tokens: undefined } }, ENDED);
}
