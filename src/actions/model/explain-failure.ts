import { explainFetchLimit } from "../../basics/cloudflare-fetch-limits.ts";
import { isObject } from "../../basics/json.ts";
import { retryAfterMs } from "../../connections/transport/retry-after.ts";
import { ActionError } from "../../language/actions/action-error.ts";
import type { Completion } from "./read-completion.ts";

/** Masks and shortens text from the endpoint, for quoting in an error. */
export type Quote = (text: string) => string;

const ADVICE: Record<number, string> = { 401: "Check MODEL_API_KEY.", 404: "Check MODEL_BASE_URL and the model's id." };

// Besides OpenAI's finish reasons, those that other endpoints pass on from their own APIs.
const CUT_OFF = /length|max_tokens/i;
const FILTERED = /filter|safety|recitation|refusal|blocklist|prohibited|sensitive|guardrail/i;
const FAILED = /error|malformed|insufficient|abort|cancel/i;

/** Why the endpoint answered with an error status. */
export function explainRefusal(url: URL, { status, headers }: Response, body: string, quote: Quote): ActionError {
  const isPage = /^text\/html/i.test(headers.get("content-type") ?? "");
  const reason = isPage ? "" : quote(reasonIn(body));
  const challenge = headers.get("www-authenticate");
  const sentences = [
    `The model's endpoint answered HTTP ${status}${reason ? `: ${reason}` : "."}`,
    challenge && `WWW-Authenticate: ${quote(challenge)}.`,
    ADVICE[status],
    explainFetchLimit(url, status),
  ];
  return new ActionError(sentences.filter(Boolean).join(" "), retryAfterMs(headers.get("retry-after"), Date.now()));
}

/** Why a reply that began well is no answer, if it is none. */
export function whyNoAnswer({ failure, finishReason, refusal }: Completion, quote: Quote): string | undefined {
  if (failure !== undefined) {
    return `The model's endpoint sent this in place of an answer: ${quote(reasonIn(failure)) || "(nothing)"}`;
  }
  if (finishReason === undefined) return "The model's reply broke off before its end, so it is no answer.";
  if (refusal) return `The model refused to answer: ${quote(refusal)}`;
  const ending = `(finish_reason "${quote(finishReason)}")`;
  if (CUT_OFF.test(finishReason)) {
    return `The model's reply was cut off at its length limit ${ending}. Raise maxTokens, or ask for less in one step.`;
  }
  if (FILTERED.test(finishReason)) {
    return `The model's reply was stopped by a content filter ${ending}. Change the prompt or its data.`;
  }
  return FAILED.test(finishReason) ? `The model's reply ended in an error ${ending}. Try again.` : undefined;
}

function reasonIn(body: string): string {
  try {
    return messagesIn(JSON.parse(body)).join(" ") || body;
  } catch {
    return body;
  }
}

/** Gemini sends a list of errors. OpenRouter may put one in a choice, and the provider's own words in `metadata.raw`. */
function messagesIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  if (Array.isArray(value)) return value.flatMap(messagesIn);
  if (!isObject(value)) return [];
  const { error, choices, message, metadata } = value;
  return [error, choices, typeof message === "string" && message, isObject(metadata) && metadata.raw].flatMap(
    messagesIn,
  );
}
