/** How each sender signs a delivery, and where it puts the delivery's id. */
import { isObject, own } from "../../basics/json.ts";
import type { CustomScheme, Webhook } from "../../language/schema/webhook.ts";

/** What a request says of itself. */
interface Claim {
  /** Any one may match: a sender gives several while it changes its secret. */
  signatures: string[];
  /** What is signed ahead of the body. */
  preamble?: string;
  /** In seconds since 1970. */
  timestamp?: string;
}

export interface Scheme extends Pick<CustomScheme, "header" | "algorithm" | "encoding"> {
  /** `value` is that of `header`. */
  claim(value: string, headers: Headers): Claim;
  /** The secret is the key in base64, after `whsec_`. */
  hasEncodedKey?: boolean;
  maxAgeMs?: number;
  /** The field of the body that holds the time of sending, in milliseconds, if the claim has none. */
  timestampField?: string;
}

type Verify = Webhook["verify"];

const MINUTE = 60_000;

const after = (prefix: string, values: string[]): string[] =>
  values.filter((value) => value.startsWith(prefix)).map((value) => value.slice(prefix.length));

function overBody({ prefix = "", ...scheme }: CustomScheme): Scheme {
  return { ...scheme, claim: (value) => ({ signatures: after(prefix, [value]) }) };
}

const SHA256_HEX = { algorithm: "sha256", encoding: "hex" } as const;

const SCHEMES = {
  github: overBody({ ...SHA256_HEX, header: "X-Hub-Signature-256", prefix: "sha256=" }),
  shopify: overBody({ header: "X-Shopify-Hmac-Sha256", algorithm: "sha256", encoding: "base64" }),
  linear: {
    ...overBody({ ...SHA256_HEX, header: "Linear-Signature" }),
    maxAgeMs: MINUTE,
    timestampField: "webhookTimestamp",
  },
  stripe: {
    ...SHA256_HEX,
    header: "Stripe-Signature",
    maxAgeMs: 5 * MINUTE,
    claim(value) {
      const parts = value.split(",").map((part) => part.trim());
      const [timestamp = ""] = after("t=", parts);
      return { signatures: after("v1=", parts), preamble: `${timestamp}.`, timestamp };
    },
  },
  slack: {
    ...SHA256_HEX,
    header: "X-Slack-Signature",
    maxAgeMs: 5 * MINUTE,
    claim(value, headers) {
      const timestamp = headers.get("x-slack-request-timestamp") ?? "";
      return { signatures: after("v0=", [value]), preamble: `v0:${timestamp}:`, timestamp };
    },
  },
  standard: {
    header: "webhook-signature",
    algorithm: "sha256",
    encoding: "base64",
    hasEncodedKey: true,
    maxAgeMs: 5 * MINUTE,
    claim(value, headers) {
      const timestamp = headers.get("webhook-timestamp") ?? "";
      const preamble = `${headers.get("webhook-id") ?? ""}.${timestamp}.`;
      return { signatures: after("v1,", value.split(" ")), preamble, timestamp };
    },
  },
} satisfies Record<string, Scheme>;

export function schemeOf(verify: Exclude<Verify, "token">): Scheme {
  return typeof verify === "string" ? SCHEMES[verify] : overBody(verify);
}

const ID_HEADERS = {
  github: "x-github-delivery",
  shopify: "x-shopify-webhook-id",
  linear: "linear-delivery",
  standard: "webhook-id",
  token: "idempotency-key",
};

/** The sender's own id for a delivery, which stays the same when it tries again. */
export function senderIdOf(verify: Verify, headers: Record<string, string>, body: unknown): string | undefined {
  const id =
    verify === "stripe" || verify === "slack"
      ? isObject(body) && own(body, verify === "stripe" ? "id" : "event_id")
      : headers[ID_HEADERS[typeof verify === "string" ? verify : "token"]];
  return (typeof id === "string" && id) || typeof id === "number" ? String(id) : undefined;
}
