import { Refusal } from "../basics/refusal.ts";
import { parseJson, readText } from "./body.ts";

/** The body of a webhook: JSON or a form. An empty one is `null`. */
export async function readPayload(request: Request): Promise<{ payload: unknown; fromForm: boolean }> {
  const text = await readText(request);
  const type = request.headers.get("content-type") ?? "";
  if (text.trim() === "") return { payload: null, fromForm: false };

  return isForm(text, type)
    ? { payload: await parseForm(text, type), fromForm: true }
    : { payload: parseJson(text), fromForm: false };
}

/** `curl -d '{"a": 1}'` sends JSON under the content type of a form. */
export function isForm(text: string, type: string): boolean {
  return /^multipart\/form-data/i.test(type) || (/x-www-form-urlencoded/i.test(type) && !/^\s*[[{"]/.test(text));
}

/** A field that is given several times becomes an array. */
export async function parseForm(text: string, type: string): Promise<Record<string, unknown>> {
  const form = await new Response(text, { headers: { "content-type": type } }).formData().catch(() => {
    throw new Refusal("invalid", "The body is not the form that its Content-Type says. Send a form, or JSON.");
  });
  const fields = [...Map.groupBy(form, ([name]) => name)].map(([name, entries]) => {
    const values = entries.map(([, value]) => value);
    if (values.some((value) => typeof value !== "string")) {
      throw new Refusal("invalid", `"${name}" is a file. A form here carries text only; send a link to the file.`);
    }
    return [name, values.length === 1 ? values[0] : values];
  });
  return Object.fromEntries(fields);
}
