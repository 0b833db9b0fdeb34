import { formatPath, type JsonObject, type Path } from "../../basics/json.ts";
import { findBodyProblems, isFile } from "../../language/validation/http-body.ts";
import { ValueError } from "../../language/value-error.ts";
import { asText, encodeForm, fieldsOf, pairsOf } from "./fields.ts";

/** Each can be sent again after a redirect. */
export type RequestBody = string | Uint8Array | FormData;

const URL_ENCODED = /^application\/x-www-form-urlencoded\b/i;
const MULTIPART_FORM = /^multipart\/form-data\b/i;
const BYTES_TYPE = "application/octet-stream";
const TEXT_TYPE = "text/plain; charset=utf-8";

/**
 * The body that a step's input asks for, if any. Completes the Content-Type in `headers`.
 * @throws ValueError
 */
export function encodeBody(input: JsonObject, headers: Headers): RequestBody | undefined {
  const [problem] = findBodyProblems(input, () => true);
  if (problem) throw refusal(problem.path, problem.message);
  const { body = null, encoding, form = null } = input;
  if (form !== null) return encodeFormInput(fieldsOf(form, "input.form"), headers);
  if (body === null) return undefined;

  const isText = typeof body === "string";
  const type = headers.get("content-type") ?? (encoding ? BYTES_TYPE : isText ? TEXT_TYPE : "application/json");
  headers.set("content-type", type);
  if (isText) return encoding ? decodeBase64(body, ["body"]) : body;
  if (URL_ENCODED.test(type)) return encodeForm(fieldsOf(body, "The body of a form"));
  if (!/^multipart\//i.test(type)) return asText(body);
  if (MULTIPART_FORM.test(type)) return multipart(pairsOf(fieldsOf(body, "The body of a form")), headers);
  throw new ValueError("Of the multipart types, only multipart/form-data is built from fields. Give the body as text.");
}

function encodeFormInput(form: JsonObject, headers: Headers): RequestBody {
  const parts = pairsOf(form).map(([name, value]): [string, unknown] => [
    name,
    isFile(value) ? fileOf(value, name) : value,
  ]);
  const type = headers.get("content-type");
  if (type === null || MULTIPART_FORM.test(type)) return multipart(parts, headers);
  if (URL_ENCODED.test(type) && !parts.some(([, value]) => value instanceof File)) return encodeForm(form);
  throw refusal(["form"], "It is sent as multipart/form-data. Leave out the header Content-Type.");
}

function multipart(parts: [string, unknown][], headers: Headers): FormData {
  // `fetch` then writes the header, with the boundary that it chooses.
  headers.delete("content-type");
  const form = new FormData();
  for (const [name, value] of parts) {
    if (value instanceof File) form.append(escapeReturns(name), value);
    else form.append(escapeReturns(name), asText(value));
  }
  return form;
}

function fileOf({ filename, type, base64, text }: JsonObject, field: string): File {
  const isText = typeof text === "string";
  const content = isText ? text : decodeBase64(asText(base64), ["form", field, "base64"]);
  // Many servers read a backslash as an escape, and one at the end would hide the closing quote.
  const name = escapeReturns(asText(filename)).replaceAll("\\", "%5C");
  return new File([content], name, { type: type ? asText(type) : isText ? TEXT_TYPE : BYTES_TYPE });
}

/** In the names of a part, the runtime encodes quotes and line feeds, but not carriage returns. */
function escapeReturns(name: string): string {
  return name.replaceAll("\r", "%0D");
}

/** Takes the URL-safe alphabet too, in which mail APIs give attachments. */
function decodeBase64(text: string, path: Path): Uint8Array {
  try {
    return Uint8Array.fromBase64(text, { alphabet: /[-_]/.test(text) ? "base64url" : "base64" });
  } catch {
    throw refusal(
      path,
      'It is not base64. A reply that is text stays text, unless the action that fetches it has "result": "base64".',
    );
  }
}

function refusal(path: Path, message: string): ValueError {
  return new ValueError(`${formatPath(["input", ...path])}: ${message}`);
}
