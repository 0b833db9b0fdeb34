import { type JsonObject, shorten } from "../../basics/json.ts";
import { NO_STEPS, secretNameOf, whyHeaderIsHidden } from "../references/request.ts";
import { mentionsIn, type PlacedMention } from "../references/sites.ts";
import type { Webhook } from "../schema/webhook.ts";
import { checkRefFields } from "./references/references.ts";
import type { Report } from "./report.ts";

const PARTS: unknown[] = ["body", "headers", "query"];

/** A delivery is read before any execution exists, so these fields see the request and nothing else. */
export function checkWebhook(webhook: Partial<Webhook>, report: Report): void {
  const { secret, when, input, idempotencyKey, signal } = webhook;
  if (secret !== undefined && secretNameOf(secret) === undefined) {
    // The value is not quoted, since it may be the secret itself.
    const fix = 'Give the server the secret SECRET_HOOK, and write "@secrets.HOOK".';
    report.error(["webhook", "secret"], `Expected one reference to a secret: any reader can see a workflow. ${fix}`);
  }
  const holder = { path: [], blocks: [], names: NO_STEPS, places: new Map(), stateNames: [] };
  checkRefFields(when, ["webhook", "when"], holder, report);

  const templates: JsonObject = { when, input, idempotencyKey, signal: { key: signal?.key } };
  const references = mentionsIn({ path: ["webhook"], value: templates }, NO_STEPS).filter(
    ({ reading, tentative }) => reading === "reference" && !tentative,
  );
  for (const reference of references) {
    const fault = faultOf(reference, webhook);
    if (fault) report.error(reference.place, `"${shorten(reference.source, 200)}" ${fault}`);
  }
  if (idempotencyKey !== undefined && !idempotencyKey.includes("@")) {
    const fix = 'Read it from the request, as in "@ctx.request.body.id".';
    report.error(["webhook", "idempotencyKey"], `A fixed key would make every delivery a repeat of the first. ${fix}`);
  }
  if (signal?.name?.startsWith("@")) {
    report.error(["webhook", "signal", "name"], "The name is fixed text, so that a sender cannot choose the signal.");
  }
}

function faultOf({ root, path }: PlacedMention, { verify }: Partial<Webhook>): string | undefined {
  const [key, part, name] = path;
  if (root !== "ctx" || key !== "request" || (part !== undefined && !PARTS.includes(part))) {
    return "has no value here. A webhook reads @ctx.request.body, @ctx.request.headers and @ctx.request.query.";
  }
  if (part === "query" && name === "token") return "is left out of the request, since it may be a credential.";
  return part === "headers" && name !== undefined ? whyHeaderIsHidden(String(name), verify) : undefined;
}
