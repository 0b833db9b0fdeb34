import { describeType, isObject, type JsonObject, shorten } from "../../basics/json.ts";
import { suggest } from "../nearest.ts";
import type { Problem } from "./report.ts";

const FILE_FIELDS = ["filename", "type", "base64", "text"];

/** Whether a value can be judged yet. While a workflow is saved, one with a reference cannot. */
type IsKnown = (value: unknown) => boolean;

/** Either key marks a file, so that one whose other reference was missing is refused, and not sent as JSON. */
export function isFile(value: unknown): value is JsonObject {
  return isObject(value) && ("filename" in value || "base64" in value);
}

/** What is wrong with the `body`, `encoding` and `form` of an HTTP step's input, when it is saved and again when it is sent. */
export function* findBodyProblems(input: JsonObject, isKnown: IsKnown): Generator<Problem> {
  const { body = null, encoding = null, form = null } = input;
  if (encoding !== null && encoding !== "base64" && isKnown(encoding)) {
    yield { path: ["encoding"], message: 'The only encoding is "base64". To send text, leave it out.' };
  }
  if (encoding === "base64" && body !== null && typeof body !== "string") {
    const message = `It is ${describeType(body)}, not base64 text. To pass on a reply's bytes, give the action that fetches it "result": "base64".`;
    yield { path: ["body"], message };
  }
  if (form === null || !isKnown(form)) return;
  if (body !== null && isKnown(body)) {
    yield { path: ["form"], message: 'A request has a "body" or a "form". Leave one of them out.' };
  }
  if (!isObject(form)) {
    yield { path: ["form"], message: `It is ${describeType(form)}. It must be an object of names and values.` };
    return;
  }
  for (const [name, value] of Object.entries(form)) {
    for (const file of [value].flat().filter(isFile)) {
      const message = whyNoFile(file, isKnown);
      if (message) yield { path: ["form", name], message };
    }
  }
}

function whyNoFile(file: JsonObject, isKnown: IsKnown): string | undefined {
  const unknown = Object.keys(file).find((key) => !FILE_FIELDS.includes(key));
  if (unknown !== undefined) {
    return `A file takes no "${shorten(unknown, 60)}". ${suggest(unknown, FILE_FIELDS, "fields")} To send JSON that has a "filename" or "base64", give it as text.`;
  }
  const { filename, type = null, base64, text } = file;
  if (typeof filename !== "string" || filename === "") return 'A file needs a "filename", such as "report.pdf".';
  if (type !== null && isKnown(type) && !(typeof type === "string" && /^[ -~]*$/.test(type))) {
    return 'A file\'s "type" must be printable ASCII, such as "application/pdf".';
  }
  if (base64 !== undefined && text !== undefined) return 'A file has "base64" or "text". Leave one of them out.';
  if (typeof (base64 ?? text) === "string") return undefined;
  return 'A file needs its content as a string in "base64" or "text". To pass on a reply\'s bytes, give the action that fetches it "result": "base64".';
}
