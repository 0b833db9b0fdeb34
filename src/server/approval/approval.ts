import { Hono, type Context as HonoContext } from "hono";
import { accepts } from "hono/accepts";
import { cors } from "hono/cors";
import { isObject, type JsonObject } from "../../basics/json.ts";
import { Refusal, type RefusalKind } from "../../basics/refusal.ts";
import type { SignalQuestion } from "../../engine/waits/questions.ts";
import { answerLink, type LinkAnswer, readLink } from "../../operations/executions/approval-links.ts";
import type { Answer } from "../../operations/results/executions.ts";
import type { Env } from "../../platform/env.ts";
import { describeFailure, failureResponse } from "../failure.ts";
import type { HonoEnv } from "../hono-env.ts";
import { readPayload } from "../payload.ts";
import { payloadOf, STATED_NAME } from "./fields.ts";
import { guardPage } from "./layout.ts";
import { type Notice, noticePage, questionPage } from "./pages.ts";

const DEAD_LINKS = {
  answered: ["conflict", "This has been answered already. A link works once, so nothing more is needed from you."],
  closed: ["conflict", "This link has expired. Its time ran out, or the run that asked has stopped."],
  invalid: ["not_found", "This link is not valid. Check that it was copied whole, or ask its sender for a new one."],
} satisfies Record<string, [RefusalKind, string]>;

const JSON_TYPE = "application/json";
const PAGE_TYPE = "text/html";

const RECORDED = "Your answer is recorded. You can close this page.";

/**
 * The token is the only authority here, so no key is asked for and a page of any origin may call. Under `no-referrer`
 * even the link's own form comes from the origin `null`.
 */
export const approval = new Hono<HonoEnv>()
  .use("/approve/*", guardPage, cors({ allowMethods: ["GET", "HEAD", "POST"] }))
  .get("/approve/:token", async (c) => {
    const { title, question } = await openLink(c.env, c.req.param("token"));
    return wantsJson(c, PAGE_TYPE) ? c.json({ title, ...question }) : c.html(questionPage(title, question));
  })
  .post("/approve/:token", async (c) => {
    const token = c.req.param("token");
    const { title, question } = await openLink(c.env, token);
    const { payload: sent, fromForm } = await readPayload(c.req.raw);
    const statedName = c.req.query("statedName");
    if (!fromForm) return c.json(await answer(c.env, token, { payload: sent, fromForm, statedName }));

    const typed: JsonObject = isObject(sent) ? sent : {};
    const { [STATED_NAME]: typedName, ...fields } = typed;
    const submit = async (): Promise<Answer> =>
      answer(c.env, token, {
        payload: payloadOf(question, fields),
        fromForm,
        statedName: (typeof typedName === "string" && typedName) || statedName,
      });
    if (wantsJson(c, PAGE_TYPE)) return c.json(await submit());
    try {
      await submit();
      return c.html(noticePage(receiptOf(question, typed)));
    } catch (error) {
      if (!(error instanceof Refusal && error.kind === "invalid")) throw error;
      return c.html(questionPage(title, question, { reason: error.message, typed }), 400);
    }
  })
  .onError(showFailure);

/** @throws Refusal unless its wait is open. */
async function openLink(env: Env, token: string): Promise<{ title: string; question: SignalQuestion }> {
  const link = await readLink(env, token);
  if (link.state === "open") return link;
  const [kind, message] = DEAD_LINKS[link.state];
  throw new Refusal(kind, message);
}

/** @throws Refusal */
async function answer(env: Env, token: string, given: LinkAnswer): Promise<Answer> {
  const reply = await answerLink(env, token, given);
  if (!reply.fault) return reply;
  // If another answer got in first, say that in the words of a used link.
  await openLink(env, token);
  throw new Refusal(reply.fault, reply.message ?? "");
}

function receiptOf({ approval }: SignalQuestion, form: JsonObject): Notice {
  if (!approval) return { mark: "yes", heading: "Sent", text: RECORDED };
  return form.approved === "true"
    ? { mark: "yes", heading: "Approved", text: RECORDED }
    : { mark: "no", heading: "Rejected", text: RECORDED };
}

/** `otherwise` is for a request whose `Accept` names neither JSON nor a page. */
function wantsJson(c: HonoContext, otherwise: string): boolean {
  return accepts(c, { header: "Accept", supports: [PAGE_TYPE, JSON_TYPE], default: otherwise }) === JSON_TYPE;
}

/** A person gets a page, whose heading is the message's first sentence. A program gets JSON. */
function showFailure(error: Error, c: HonoContext): Response | Promise<Response> {
  if (wantsJson(c, c.req.method === "POST" ? JSON_TYPE : PAGE_TYPE)) return failureResponse(error);
  const { status, message } = describeFailure(error);
  const [heading = "", ...rest] = message.split(". ");
  return c.html(noticePage({ mark: "note", heading, text: rest.join(". ") }), status);
}
