import { shorten } from "../../basics/json.ts";
import type { Masker } from "../../basics/masking/masker.ts";
import { ValueError } from "../../language/value-error.ts";
import type { GrantRecord } from "./grant-store.ts";

const MAX_QUOTE_LENGTH = 300;

/** The OAuth error code with which a provider answered, if it did. */
export function errorCodeOf(error: unknown): string | undefined {
  const { code } = Object(error);
  return error instanceof Error && error.name === "OAuthError" ? String(code) : undefined;
}

/** Why a step of signing in failed. A provider may echo what it was sent, so all of that is masked. */
export function explainFailure(error: unknown, masker: Masker, { grant, signIns }: GrantRecord): string {
  const clients = [grant, ...signIns].map((holder) => holder?.client.client_secret);
  const verifiers = signIns.map(({ codeVerifier }) => codeVerifier);
  for (const secret of [grant?.tokens?.access, grant?.tokens?.refresh, ...clients, ...verifiers]) {
    if (secret) masker.addCredential(secret);
  }
  if (error instanceof ValueError) return masker.maskMessage(error.message);
  // A parser's message quotes a part of the reply, which may be a token that nobody knows yet.
  const isUnreadable = error instanceof SyntaxError || (error instanceof Error && error.name.endsWith("ZodError"));
  if (isUnreadable) return "The provider's reply does not follow OAuth.";
  const text = masker.maskMessage(error instanceof Error ? error.message : String(error));
  const quote = shorten(
    text.replace(/Invalid OAuth error response: .*Raw body: /s, "").replace(/\s+/g, " "),
    MAX_QUOTE_LENGTH,
  );
  const code = errorCodeOf(error);
  const reason = code && code !== quote ? `${code}: ${quote}` : quote;
  return `The request to the provider failed (${reason.replace(/\.$/, "")}).`;
}
