import { ConnectionError, SessionExpiredError } from "../connection-error.ts";
import type { Remote } from "./remote.ts";
import { retryAfterMs } from "./retry-after.ts";

const CHECK_URL = "Check that the connection's URL is an MCP endpoint, which often ends in /mcp or /sse.";
const ADVICE: Record<number, string> = {
  401: "Check the connection's token: it is missing, wrong or expired.",
  403: "Check that the connection's token has the permissions for this.",
  404: CHECK_URL,
  405: CHECK_URL,
  413: "Send smaller arguments.",
  429: "Call it less often, or try again later.",
};

/** The standard says 404 for an unknown session, but servers built on the SDK's examples say this with a 400. */
const UNKNOWN_SESSION = /no valid session id|server not initialized/i;

interface Reply {
  response: Response;
  /** Its JSON-RPC error in words, or else its body. An event stream has neither. */
  errorText: string | undefined;
  inSession: boolean;
}

/** Why an HTTP reply holds no answer to the request, and what to do about it. */
export function explainReply(remote: Remote, { response, errorText, inSession }: Reply): ConnectionError {
  const { status, headers } = response;
  const isPage = /^text\/html/i.test(headers.get("content-type") ?? "");
  const words = isPage ? "" : remote.quote(errorText ?? "");
  const detail = words ? ` (${words})` : "";

  if (response.ok && (errorText === undefined || isCutOff(errorText))) {
    const outcome = "The request may or may not have been carried out; see the server's log.";
    return new ConnectionError(`${remote.label} closed its reply before it had answered. ${outcome}`);
  }
  if (response.ok) {
    const found = isPage ? "an HTML page" : `something else${detail}`;
    return new ConnectionError(`Expected an MCP reply from ${remote.label} but got ${found}. ${CHECK_URL}`);
  }
  const challenge = headers.get("www-authenticate");
  const demand = challenge ? ` WWW-Authenticate: ${remote.quote(challenge)}.` : "";
  const refusal = `${remote.label} answered HTTP ${status}${detail}.${demand}`;
  const rejected = status >= 400 && status < 500;
  if (inSession && (status === 404 || (status === 400 && UNKNOWN_SESSION.test(words)))) {
    const advice = "It forgets its sessions; if it runs as several instances, they must share them.";
    return new SessionExpiredError(`${refusal} ${advice}`, { status, rejected });
  }
  const usual = ADVICE[status] ?? (status >= 500 ? "Try again later, or see the server's log." : CHECK_URL);
  const advice = [usual, remote.explainFetchLimit(status)].join(" ").trim();
  const wait = retryAfterMs(headers.get("retry-after"), Date.now());
  return new ConnectionError(`${refusal} ${advice}`, { status, rejected, retryAfterMs: wait });
}

function isCutOff(body: string): boolean {
  return body === "" || (body.startsWith("{") && !body.trimEnd().endsWith("}"));
}
