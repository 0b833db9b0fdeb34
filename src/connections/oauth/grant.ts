/** The rules of a connection's OAuth grant. They are pure: `GrantOwner` stores the results and makes the requests. */
import type {
  AuthorizationServerMetadata,
  OAuthClientInformationMixed,
  OAuthTokens,
} from "@modelcontextprotocol/client";

/** A token is renewed this long before it expires, or after nine tenths of its life if that is later. */
const RENEWAL_MARGIN_MS = 60_000;

/** The authorization server of an MCP server. */
export interface Provider {
  url: string;
  metadata?: AuthorizationServerMetadata;
  /** The MCP server, as tokens name it (RFC 8707). */
  resource: string;
}

export interface Tokens {
  access: string;
  refresh?: string;
  renewAt?: number;
  expiresAt?: number;
}

export interface Grant {
  id: string;
  provider: Provider;
  client: OAuthClientInformationMixed;
  scope?: string;
  /** Absent once the grant has died. */
  tokens?: Tokens;
}

/** A sign-in that waits for the browser to return. */
export interface SignIn extends Omit<Grant, "id" | "tokens"> {
  state: string;
  codeVerifier: string;
  redirectUri: string;
  expiresAt: number;
  by: string;
}

/** What a caller that needs an access token is told. */
export type TokenAnswer =
  | { kind: "token"; token: string; grantId: string; renewAt?: number; isNew: boolean }
  | { kind: "none" }
  | { kind: "dead" }
  | { kind: "failed"; message: string };

interface Situation {
  refused?: string;
  /** The refusal asked for a new token. A bare 401 may only mean that one address takes none. */
  isChallenged?: boolean;
  needsNoPerson: boolean;
  now: number;
}

export type NextStep = "use" | "refresh" | "request" | "end" | "none" | "dead";

/**
 * How to get an access token. `refused` is one that the server has just turned down: only if it is still the current
 * one is there anything to renew, which is why many callers cause one refresh.
 */
export function nextStep(grant: Grant | undefined, { refused, isChallenged, needsNoPerson, now }: Situation): NextStep {
  const tokens = grant?.tokens;
  if (tokens && tokens.access !== refused && now < (tokens.renewAt ?? Infinity)) return "use";
  if (needsNoPerson) return "request";
  if (!tokens) return grant ? "dead" : "none";
  if (tokens.refresh) return "refresh";
  // With nothing to renew it by, a token serves until the server turns it down.
  const isSpent = isChallenged || now >= (tokens.expiresAt ?? Infinity);
  return tokens.access === refused && isSpent ? "end" : "use";
}

/** Whether a token that could not be renewed is still worth sending. */
export function isUsable(tokens: Tokens, refused: string | undefined, now: number): boolean {
  return tokens.access !== refused && now < (tokens.expiresAt ?? Infinity);
}

/** A refresh may return no refresh token. The earlier one is then still valid. */
export function tokensFrom(issued: OAuthTokens, now: number, earlier?: Tokens): Tokens {
  const tokens = { access: issued.access_token, refresh: issued.refresh_token || earlier?.refresh };
  const lifeMs = (issued.expires_in ?? 0) * 1000;
  if (lifeMs <= 0) return tokens;
  return { ...tokens, expiresAt: now + lifeMs, renewAt: now + lifeMs - Math.min(RENEWAL_MARGIN_MS, lifeMs / 10) };
}

/** Whether an error code from the token endpoint is final. An outage or a timeout leaves the grant alive. */
export function endsGrant(code: string | undefined): boolean {
  return code === "invalid_grant" || code === "invalid_client" || code === "unauthorized_client";
}
