import { ValueError } from "../../language/value-error.ts";
import { type HttpRequest, OWN_HEADERS } from "./build-request.ts";
import { parseUrl } from "./build-url.ts";

const REDIRECTS = new Set([301, 302, 303, 307, 308]);

/**
 * The request that a reply redirects to, if it does. Another origin gets none of the step's headers and no body,
 * since any of them may hold a secret.
 * @throws ValueError
 */
export function redirectOf(request: HttpRequest, { status, headers: reply }: Response): HttpRequest | undefined {
  const location = reply.get("location");
  if (!REDIRECTS.has(status) || location === null) return undefined;

  const url = parseUrl(location, `The redirect from ${request.url.origin}`, request.url);
  const sameOrigin = url.origin === request.url.origin;
  const headers = new Headers(sameOrigin ? request.headers : OWN_HEADERS);
  if (status === 303 ? request.method !== "HEAD" : status < 303 && request.method === "POST") {
    headers.delete("content-type");
    return { url, method: "GET", headers };
  }
  if (!sameOrigin && request.body !== undefined) {
    const refusal = `${request.url.origin} redirects to ${url.origin}, and a body is not passed on to another origin.`;
    throw new ValueError(`${refusal} If you trust it, put the new address in the url.`);
  }
  return { ...request, url, headers };
}
