import { formatBytes, KB } from "../../basics/bytes.ts";
import { shorten } from "../../basics/json.ts";
import { retryAfterMs } from "../../connections/retry-after.ts";
import { LIMITS, tooLarge } from "../../language/limits.ts";
import type { HttpAction } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import { ActionError, type Call } from "../call.ts";
import { buildRequest, type HttpRequest, onlyReads } from "./build-request.ts";
import { checkAddress } from "./check-address.ts";
import { readBody } from "./read-body.ts";
import { redirectOf } from "./redirect.ts";

const MAX_REDIRECTS = 5;
const FAILURE_BYTES = 64 * KB;
const EXCERPT_LENGTH = 300;

interface HttpReply {
  status: number;
  headers: Record<string, string>;
  body: unknown;
}

/** Makes an HTTP step's request. `allowList` is the setting HTTP_ALLOW. */
export async function callHttp(allowList: string | undefined, action: HttpAction, call: Call): Promise<HttpReply> {
  let request = buildRequest(action, call);
  checkAddress(request.url, allowList);
  call.begin(onlyReads(request.method) ? "reads" : "writes");

  try {
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const { url, ...init } = request;
      const response = await fetch(url, { ...init, redirect: "manual", signal: call.signal });
      if (response.ok) return await replyOf(request, response);
      const failure = await failureOf(request, response, call);
      const next = redirectOf(request, response);
      if (!next) throw failure;
      checkAddress(next.url, allowList);
      request = next;
    }
    throw new ValueError(`${describe(request)} was reached after more than ${MAX_REDIRECTS} redirects, the limit.`);
  } catch (error) {
    call.signal.throwIfAborted();
    if (error instanceof ActionError || error instanceof ValueError) throw error;
    const cause = (error instanceof Error ? error.message : String(error)).replaceAll(request.url.href, "the url");
    throw new ActionError(`${describe(request)} got no complete reply. Check that the server is up. (${cause})`);
  }
}

async function replyOf(request: HttpRequest, response: Response): Promise<HttpReply> {
  const { body, isWhole } = await readBody(response, LIMITS.valueBytes);
  if (!isWhole) throw tooLarge(`The reply to ${describe(request)}`, `over ${formatBytes(LIMITS.valueBytes)}`);
  const headers = [...response.headers.keys()].map((name) => [name, response.headers.get(name)]);
  return { status: response.status, headers: Object.fromEntries(headers), body };
}

async function failureOf(request: HttpRequest, response: Response, call: Call): Promise<ActionError> {
  // The status is worth telling even if the body breaks off.
  const { body } = await readBody(response, FAILURE_BYTES).catch(() => ({ body: null }));
  const text = call.mask(typeof body === "string" ? body : body === null ? "" : JSON.stringify(body));
  const excerpt = shorten(text.replace(/\s+/g, " ").trim(), EXCERPT_LENGTH);
  return new ActionError(
    `${describe(request)} answered ${response.status}${excerpt ? `: ${excerpt}` : "."}`,
    retryAfterMs(response.headers.get("retry-after"), Date.now()),
  );
}

/** Without the path and the query: a webhook's key is in the one, and many an API's in the other. */
function describe({ method, url }: HttpRequest): string {
  return `${method} ${url.origin}`;
}
