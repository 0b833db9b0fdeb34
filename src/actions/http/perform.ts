import { formatBytes, KB } from "../../basics/bytes.ts";
import { explainFetchLimit } from "../../basics/cloudflare-fetch-limits.ts";
import { shorten } from "../../basics/json.ts";
import { checkAddress, networkOf } from "../../connections/check-address.ts";
import type { Credentials } from "../../connections/tool-resolver.ts";
import { retryAfterMs } from "../../connections/transport/retry-after.ts";
import { ActionError, RejectedError } from "../../language/actions/action-error.ts";
import { LIMITS, tooLarge } from "../../language/limits.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import { outboundFetch } from "../../platform/outbound.ts";
import type { Call, CallContext, CallPerformer } from "../performer.ts";
import { withinLimits } from "../within-limits.ts";
import { buildRequest, type HttpRequest, onlyReads } from "./build-request.ts";
import { credentialsFor, withCredentials } from "./connection-credentials.ts";
import { parseText, textOf } from "./decode-body.ts";
import { EncodingError } from "./decompress.ts";
import type { HttpAction } from "./definition.ts";
import { readBody } from "./read-body.ts";
import { redirectOf } from "./redirect.ts";

const MAX_REDIRECTS = 5;
const FAILURE_BYTES = 64 * KB;
const EXCERPT_LENGTH = 300;
/** Base64 takes four characters for three bytes. */
const FILE_BYTES = (LIMITS.valueBytes / 4) * 3;

/** Cloudflare's cache would answer a GET for a file such as a CSV. Redirects and decompression are done here. */
const FETCH_OPTIONS = { cache: "no-store", redirect: "manual", encodeResponseBody: "manual" } as const;

/** What workerd says when the host's public network refuses every address of a name. */
const NOT_PUBLIC = /connecting to \S+ is not allowed/;

interface HttpReply {
  status: number;
  headers: Record<string, string>;
  body: unknown;
  encoding?: "base64";
}

export const http: CallPerformer<HttpAction> = { perform: callHttp };

async function callHttp(action: HttpAction, call: Call, { env, toolResolver }: CallContext): Promise<HttpReply> {
  const first = buildRequest(action, call);
  checkAddress(first.url, env.HTTP_ALLOW);
  const { connectionId } = action;
  const credentials = connectionId ? await credentialsFor(toolResolver(), connectionId, first.url) : undefined;
  return withinLimits(credentials?.limiter, call, (call) => exchange(first, credentials, action, call, env));
}

/** Sends a request, and follows its redirects. */
async function exchange(
  first: HttpRequest,
  credentials: Credentials | undefined,
  action: HttpAction,
  call: Call,
  env: Env,
): Promise<HttpReply> {
  const send: typeof fetch = (input, init) => outboundFetch(input, init, networkOf(env));
  call.begin(onlyReads(first.method) ? "reads" : "writes");

  let request = first;
  try {
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const { url, ...init } = request;
      // Once another origin has chosen the address, no credentials follow, even back to the first.
      if (url.origin !== credentials?.origin) credentials = undefined;
      const sendThis = credentials ? withCredentials(send, credentials) : send;
      const response = await sendThis(url, { ...init, ...FETCH_OPTIONS, signal: call.signal });
      if (response.ok) return await replyOf(request, response, action, call);
      const failure = await failureOf(request, response, call, request === first);
      if (response.status === 401 || response.status === 403)
        failure.message = withHint(failure.message, credentials?.bearer.advice);
      const next = redirectOf(request, response);
      if (!next) throw failure;
      checkAddress(next.url, env.HTTP_ALLOW);
      request = next;
    }
    throw new ValueError(`${describe(request)} was reached after more than ${MAX_REDIRECTS} redirects, the limit.`);
  } catch (error) {
    call.signal.throwIfAborted();
    throw explain(error, request, request === first);
  }
}

function explain(error: unknown, request: HttpRequest, isFirst: boolean): Error {
  // A server may act and then redirect, so only a first request can be made again after a sign-in.
  if (error instanceof RejectedError && !isFirst) return new ActionError(error.message);
  if (error instanceof ActionError || error instanceof ValueError) return error;
  if (error instanceof EncodingError) return new ActionError(`The reply to ${describe(request)} ${error.message}`);
  const cause = (error instanceof Error ? error.message : String(error)).replaceAll(request.url.href, "the url");
  if (NOT_PUBLIC.test(cause)) {
    const message = `${request.url.host} resolves to no public address. To reach it, list it in the setting HTTP_ALLOW.`;
    return isFirst ? new RejectedError(message) : new ActionError(message);
  }
  const message = `${describe(request)} got no complete reply. Check that the server is up. (${cause})`;
  return new ActionError(withHint(message, explainFetchLimit(request.url)));
}

async function replyOf(request: HttpRequest, response: Response, action: HttpAction, call: Call): Promise<HttpReply> {
  const what = `The reply to ${describe(request)}`;
  const { bytes, isWhole } = await readBody(response, LIMITS.valueBytes);
  if (!isWhole) throw tooLarge(what, `over ${formatBytes(LIMITS.valueBytes)}`);
  const headers = [...response.headers.keys()].map((name) => [name, response.headers.get(name)]);
  const head = { status: response.status, headers: Object.fromEntries(headers) };
  const type = response.headers.get("content-type") ?? "";
  const text = action.result === "base64" ? undefined : textOf(bytes, type);
  if (text !== undefined) return { ...head, body: parseText(text, type) };

  if (bytes.length > FILE_BYTES) throw tooLarge(what, `a file of ${formatBytes(bytes.length)}`, FILE_BYTES);
  // In base64 a credential would slip past the masker, and masking it here would damage the file.
  const legible = new TextDecoder().decode(bytes).replace(/\0+/g, " ");
  if (call.mask(legible) !== legible) {
    throw new ValueError(`${what} is a file that holds a credential or an approval link, so it cannot be stored.`);
  }
  return { ...head, body: bytes.toBase64(), encoding: "base64" };
}

async function failureOf(request: HttpRequest, response: Response, call: Call, isFirst: boolean): Promise<ActionError> {
  // The status is worth telling even if the body breaks off.
  const { bytes } = await readBody(response, FAILURE_BYTES).catch(() => ({ bytes: new Uint8Array() }));
  const type = response.headers.get("content-type") ?? "";
  const body = parseText(textOf(bytes, type) ?? "", type);
  const text = call.mask(typeof body === "string" ? body : body === null ? "" : JSON.stringify(body));
  const excerpt = shorten(text.replace(/\s+/g, " ").trim(), EXCERPT_LENGTH);
  const { status } = response;
  const message = `${describe(request)} answered ${status}${excerpt ? `: ${excerpt}` : "."}`;
  // A server may act and then redirect, so a 4xx rules out an effect only if it answers the first request.
  const Failure = isFirst && status >= 400 && status < 500 ? RejectedError : ActionError;
  return new Failure(
    withHint(message, explainFetchLimit(request.url, status)),
    retryAfterMs(response.headers.get("retry-after"), Date.now()),
  );
}

function withHint(message: string, hint: string | undefined): string {
  return hint ? `${message} ${hint}` : message;
}

/** Names a request in an error. The path and the query are left out, since either may hold a key. */
function describe({ method, url }: HttpRequest): string {
  return `${method} ${url.origin}`;
}
