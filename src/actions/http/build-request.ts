import { HEADER_NAME } from "../../basics/http.ts";
import { describeType, isObject, type JsonObject } from "../../basics/json.ts";
import { serialize } from "../../language/limits.ts";
import type { HttpAction } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Call } from "../call.ts";
import { buildUrl } from "./build-url.ts";

export interface HttpRequest {
  url: URL;
  method: string;
  headers: Headers;
  body?: string;
}

/** Some APIs turn away a request that names no client, and a Worker's fetch names none. */
export const OWN_HEADERS = { "user-agent": "mcp-studio" };

const TRANSPORT_HEADER = /^(host|connection|content-length|transfer-encoding|upgrade)$/i;
const FORM = /^application\/x-www-form-urlencoded\b/i;

/** @throws ValueError */
export function buildRequest(action: HttpAction, call: Call): HttpRequest {
  serialize(call.input, "The input");
  const input = fieldsOf(call.input, "input");
  const method = action.method?.toUpperCase() ?? "GET";

  const url = buildUrl(call.pieces);
  // Through `searchParams`, the query that the author wrote would be encoded anew, which breaks a signed URL.
  const query = encodeForm(fieldsOf(input.query, "input.query"));
  if (query) url.search = url.search ? `${url.search}&${query}` : query;

  const headers = new Headers({ ...OWN_HEADERS, "idempotency-key": call.idempotencyKey });
  for (const [name, value] of Object.entries(fieldsOf(input.headers, "input.headers"))) {
    if (value !== null) setHeader(headers, name, asText(value).trim());
  }

  const { body = null } = input;
  if (body === null) return { url, method, headers };
  if (onlyReads(method)) throw new ValueError(`A ${method} has no body. Use input.query, or set the method to POST.`);
  const isText = typeof body === "string";
  const type = headers.get("content-type") ?? (isText ? "text/plain; charset=utf-8" : "application/json");
  headers.set("content-type", type);
  const isForm = !isText && FORM.test(type);
  return { url, method, headers, body: isForm ? encodeForm(fieldsOf(body, "The body of a form")) : asText(body) };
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

/** An array repeats its key, and `null` is left out. */
function encodeForm(fields: JsonObject): string {
  const form = new URLSearchParams();
  for (const [key, value] of Object.entries(fields)) {
    for (const item of [value].flat()) if (item !== null) form.append(key, asText(item));
  }
  return form.toString();
}

function fieldsOf(value: unknown, what: string): JsonObject {
  if (value === undefined || value === null) return {};
  if (isObject(value)) return value;
  throw new ValueError(`${what} is ${describeType(value)}. It must be an object of names and values.`);
}

function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
