import { HEADER_NAME } from "../../basics/http.ts";
import { USER_AGENT } from "../../basics/user-agent.ts";
import { serialize } from "../../language/limits.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Call } from "../performer.ts";
import { buildUrl } from "./build-url.ts";
import type { HttpAction } from "./definition.ts";
import { encodeBody, type RequestBody } from "./encode-body.ts";
import { asText, encodeForm, fieldsOf } from "./fields.ts";

export interface HttpRequest {
  url: URL;
  method: string;
  headers: Headers;
  body?: RequestBody;
}

export const OWN_HEADERS = { "user-agent": USER_AGENT };

const TRANSPORT_HEADER = /^(host|connection|content-length|transfer-encoding|upgrade)$/i;

/** @throws ValueError */
export function buildRequest(action: HttpAction, call: Call): HttpRequest {
  serialize(call.input, "The input");
  const input = fieldsOf(call.input, "input");
  const method = action.method?.toUpperCase() ?? "GET";

  const url = buildUrl(call.segments, action.keepSlashes);
  // Through `searchParams`, the query that the author wrote would be encoded anew, which breaks a signed URL.
  const query = encodeForm(fieldsOf(input.query, "input.query"));
  if (query) url.search = url.search ? `${url.search}&${query}` : query;

  const headers = new Headers({ ...OWN_HEADERS, "idempotency-key": call.idempotencyKey });
  for (const [name, value] of Object.entries(fieldsOf(input.headers, "input.headers"))) {
    if (value !== null) setHeader(headers, name, asText(value).trim());
  }

  const body = encodeBody(input, headers);
  if (body === undefined) return { url, method, headers };
  if (onlyReads(method)) throw new ValueError(`A ${method} has no body. Use input.query, or set the method to POST.`);
  return { url, method, headers, body };
}

export function onlyReads(method: string): boolean {
  return method === "GET" || method === "HEAD";
}

function setHeader(headers: Headers, name: string, value: string): void {
  const place = `The header ${JSON.stringify(name)}`;
  if (!HEADER_NAME.test(name)) throw new ValueError(`${place} has no valid name. Use letters, digits and "-".`);
  if (TRANSPORT_HEADER.test(name)) throw new ValueError(`${place} is set by the connection. Leave it out.`);
  if (/[^\t -~]/.test(value)) {
    throw new ValueError(`${place} holds a line break or another character that is not printable ASCII. Encode it.`);
  }
  headers.set(name, value);
}
