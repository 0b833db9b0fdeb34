import { Hono, type Context as HonoContext } from "hono";
import { isObject, type JsonObject } from "../../basics/json.ts";
import type { SignalQuestion } from "../../engine/questions.ts";
import type { Env } from "../../execution/env.ts";
import { answerLink, readLink } from "../../operations/approval-links.ts";
import { Refusal, type RefusalKind } from "../../operations/refusal.ts";
import type { Answer } from "../../operations/steer-executions.ts";
import { describeFailure, failureResponse } from "../failure.ts";
import type { HonoEnv } from "../hono-env.ts";
import { readPayload } from "../payload.ts";
import { payloadOf } from "./fields.ts";
import { guardPage } from "./layout.ts";
import { type Notice, noticePage, questionPage } from "./pages.ts";

const DEAD_LINKS = {
  answered: ["conflict", "This has been answered already. A link works once, so nothing more is needed from you."],
  closed: ["conflict", "This link has expired. Its time ran out, or the run that asked has stopped."],
  invalid: ["not_found", "This link is not valid. Check that it was copied whole, or ask its sender for a new one."],
} satisfies Record<string, [RefusalKind, string]>;

const RECORDED = "Your answer is recorded. You can close this page.";

/**
 * The token is the only authority here. No key is asked for, and `Origin` is not looked at: under `no-referrer`
 * a browser sends `null` from the page's own form.
 */
export const approval = new Hono<HonoEnv>()
  .use("/approve/*", guardPage)
  .get("/approve/:token", async (c) => {
    const { title, question } = await openLink(c.env, c.req.param("token"));
    return c.html(questionPage(title, question));
  })
  .post("/approve/:token", async (c) => {
    const token = c.req.param("token");
    const { title, question } = await openLink(c.env, token);
    const { payload: sent, fromForm } = await readPayload(c.req.raw);
    if (!fromForm) return c.json(await answer(c.env, token, sent, false));

    const typed: JsonObject = isObject(sent) ? sent : {};
    try {
      await answer(c.env, token, payloadOf(question, typed), true);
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
async function answer(env: Env, token: string, payload: unknown, fromForm: boolean): Promise<Answer> {
  const reply = await answerLink(env, token, { payload, fromForm });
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

/** A person gets a page, whose heading is the message's first sentence. A program that posts gets JSON. */
function showFailure(error: Error, c: HonoContext): Response | Promise<Response> {
  if (c.req.method === "POST" && !c.req.header("accept")?.includes("text/html")) return failureResponse(error);
  const { status, message } = describeFailure(error);
  const [heading = "", ...rest] = message.split(". ");
  return c.html(noticePage({ mark: "note", heading, text: rest.join(". ") }), status);
}
