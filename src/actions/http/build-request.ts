import { HEADER_NAME } from "../../basics/http.ts";
import { describeType, isObject, type JsonObject } from "../../basics/json.ts";
import { USER_AGENT } from "../../basics/user-agent.ts";
import { serialize } from "../../language/limits.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Call } from "../performer.ts";
import { buildUrl } from "./build-url.ts";
import type { HttpAction } from "./definition.ts";

export interface HttpRequest {
  url: URL;
  method: string;
  headers: Headers;
  body?: string | FormData;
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

  const { body = null } = input;
  if (body === null) return { url, method, headers };
  if (onlyReads(method)) throw new ValueError(`A ${method} has no body. Use input.query, or set the method to POST.`);
  return { url, method, headers, body: encodeBody(body, headers) };
}

export function onlyReads(method: string): boolean {
  return method === "GET" || method === "HEAD";
}

/** Writes the body as its Content-Type says, and completes that header. */
function encodeBody(body: unknown, headers: Headers): string | FormData {
  const isText = typeof body === "string";
  const type = headers.get("content-type") ?? (isText ? "text/plain; charset=utf-8" : "application/json");
  headers.set("content-type", type);
  if (isText) return body;
  if (/^application\/x-www-form-urlencoded\b/i.test(type)) return encodeForm(fieldsOf(body, "The body of a form"));
  if (!/^multipart\//i.test(type)) return asText(body);
  if (!/^multipart\/form-data\b/i.test(type)) {
    throw new ValueError(
      "Of the multipart types, only multipart/form-data is built from fields. Give the body as text.",
    );
  }
  // `fetch` then writes the header, with the boundary that it chooses.
  headers.delete("content-type");
  const form = new FormData();
  for (const [key, value] of pairsOf(fieldsOf(body, "The body of a form"))) form.append(key, value);
  return form;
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

function encodeForm(fields: JsonObject): string {
  return new URLSearchParams(pairsOf(fields)).toString();
}

/** An array repeats its key, and `null` is left out. */
function pairsOf(fields: JsonObject): [string, string][] {
  return Object.entries(fields).flatMap(([key, value]) =>
    [value].flat().flatMap((item): [string, string][] => (item === null ? [] : [[key, asText(item)]])),
  );
}

function fieldsOf(value: unknown, what: string): JsonObject {
  if (value === undefined || value === null) return {};
  if (isObject(value)) return value;
  throw new ValueError(`${what} is ${describeType(value)}. It must be an object of names and values.`);
}

function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
