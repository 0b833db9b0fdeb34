import { isObject } from "../../basics/json.ts";
import type { Masker } from "../../basics/masking/masker.ts";
import { decodeText } from "../../formats/decode-text.ts";
import { checkBulk, LIMITS } from "../../language/limits.ts";
import { type WebhookRequest, whyHeaderIsHidden } from "../../language/references/request.ts";
import type { Webhook } from "../../language/schema/webhook.ts";
import type { RawDelivery } from "../../triggers/webhooks/verify.ts";
import { parseJson } from "../body.ts";
import { isForm, parseForm } from "../payload.ts";

/** A verified delivery as `@ctx.request`. It may be stored, so it holds no credential. @throws Refusal, ValueError */
export async function readRequest(raw: RawDelivery, { verify }: Webhook, masker: Masker): Promise<WebhookRequest> {
  const body = await parseBody(decodeText(raw.bytes).text, raw.headers.get("content-type") ?? "", verify);
  checkBulk(body, "The body", LIMITS.requestBytes);
  // Slack still sends the token that came before its signatures.
  if (verify === "slack" && isObject(body)) delete body.token;

  const headers = [...raw.headers].filter(([name]) => !whyHeaderIsHidden(name, verify));
  const query = [...Map.groupBy(raw.url.searchParams, ([name]) => name)]
    .filter(([name]) => name !== "token")
    .map(([name, entries]) => [name, entries.length === 1 ? entries[0]?.[1] : entries.map(([, value]) => value)]);
  return masker.mask({ body, headers: Object.fromEntries(headers), query: Object.fromEntries(query) });
}

async function parseBody(text: string, type: string, verify: Webhook["verify"]): Promise<unknown> {
  if (text.trim() === "") return null;
  if (!isForm(text, type)) {
    const isJson = /json|x-www-form-urlencoded/i.test(type) || (type === "" && /^\s*[[{]/.test(text));
    return isJson ? parseJson(text) : text;
  }
  const form = await parseForm(text, type);
  const wrapsJson = verify === "github" || verify === "slack";
  return wrapsJson && typeof form.payload === "string" ? parseJson(form.payload, 'The field "payload"') : form;
}
