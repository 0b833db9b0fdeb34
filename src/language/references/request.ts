/** What the fields of a webhook can read. */
import type { Webhook } from "../schema/webhook.ts";
import { lookUp } from "./lookup.ts";
import { wholeReference } from "./parse.ts";
import type { Scope } from "./resolve.ts";

/** `@ctx.request`. The names of headers are in lower case. */
export interface WebhookRequest {
  body: unknown;
  headers: Record<string, string>;
  query: Record<string, string | string[]>;
}

export const NO_STEPS: ReadonlySet<string> = new Set();

const CREDENTIAL_HEADER = /authorization|cookie|signature|hmac|secret|api-?key|jwt|(^|-)token$/;

/** Also hides what a proxy adds, and the second signature that some senders give. */
export function whyHeaderIsHidden(name: string, verify: Webhook["verify"] | undefined): string | undefined {
  const header = name.toLowerCase();
  const isSignature = typeof verify === "object" && verify.header?.toLowerCase() === header;
  return isSignature || CREDENTIAL_HEADER.test(header)
    ? "is left out of the request, since it may hold a signature or a credential."
    : undefined;
}

/** @example secretNameOf("@secrets.HOOK") // "HOOK" */
export function secretNameOf(text: string): string | undefined {
  const reference = wholeReference(text, NO_STEPS);
  return reference?.root === "secrets" && reference.path.length === 1 ? String(reference.path[0]) : undefined;
}

export function requestScope(request: WebhookRequest, warn: Scope["warn"]): Scope {
  return {
    steps: NO_STEPS,
    read({ root, path }) {
      const keys = path.map((key, at) => (at === 2 && path[1] === "headers" ? String(key).toLowerCase() : key));
      return lookUp({ ctx: { request } }, [root, ...keys]);
    },
    isOptional: () => false,
    warn,
  };
}
