import { Hono } from "hono";
import { originForLinks } from "../../access/approval-links.ts";
import { isObject } from "../../basics/json.ts";
import type { Masker } from "../../basics/masking/masker.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { WebhookRequest } from "../../language/references/request.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { workflowsIn } from "../../store/collections/workflows.ts";
import { deliver } from "../../triggers/webhooks/deliver.ts";
import type { Handled } from "../../triggers/webhooks/delivery.ts";
import { logDelivery } from "../../triggers/webhooks/delivery-log.ts";
import { type Hook, hookOf, secretOf } from "../../triggers/webhooks/hook.ts";
import { type RawDelivery, whyUnverified } from "../../triggers/webhooks/verify.ts";
import { readBytes } from "../body.ts";
import { describeFailure } from "../failure.ts";
import type { HonoEnv } from "../hono-env.ts";
import { readRequest } from "./read-request.ts";
import { UnverifiedQuota } from "./unverified-quota.ts";

interface Received {
  handled: Handled;
  reply: Response;
  request?: WebhookRequest;
}

/** The same for every cause, so that a stranger learns nothing of which workflows exist. */
const NO_HOOK = 'No active workflow with a "webhook" has this id.';
const NOT_READY = "This webhook is not ready. Its list of deliveries has the cause.";
/** Slack waits three seconds in all, so a slow log is left to finish after the reply. */
const LOG_WAIT_MS = 500;

const quota = new UnverifiedQuota();

/** A delivery needs no key: its signature is the credential. */
export const hooks = new Hono<HonoEnv>()
  .post("/hooks/:id", async (c) => {
    const entity = await workflowsIn(c.env.DB).get(c.req.param("id"));
    const hook = entity && hookOf(entity);
    if (!hook || "closed" in hook) return failure(404, NO_HOOK);

    const { handled, reply, request } = await receive(hook, c.req.raw, c.env);
    if (handled.outcome === "unverified" && !quota.take(hook.workflowId, Date.now())) return reply;
    const logged = logDelivery(c.env, hook.workflowId, handled, request).catch((error: unknown) =>
      logFault("delivery not logged", error),
    );
    c.executionCtx.waitUntil(logged);
    await Promise.race([logged, scheduler.wait(LOG_WAIT_MS)]);
    return reply;
  })
  .all("/hooks/:id", () => failure(405, "A delivery is sent with POST.", { allow: "POST" }));

/** Nothing in the body is parsed or kept before its signature has passed. */
async function receive(hook: Hook, incoming: Request, env: Env): Promise<Received> {
  const unverified = (reason: string, reply: Response): Received => ({
    handled: { outcome: "unverified", reason },
    reply,
  });
  try {
    const { secret, secrets } = secretOf(hook, env);
    const raw = { url: new URL(incoming.url), headers: incoming.headers, bytes: await readBytes(incoming) };
    const reason = await whyUnverified(hook.webhook.verify, secret, raw, Date.now());
    return reason ? unverified(reason, failure(401, reason)) : await accept(hook, raw, secrets, env);
  } catch (error) {
    // A fault in the secret is for the owner to read, and a 503 has the sender try again.
    if (error instanceof ValueError) return unverified(error.message, failure(503, NOT_READY));
    const { status, message } = describeFailure(error);
    return unverified(message, failure(status, message));
  }
}

async function accept(hook: Hook, raw: RawDelivery, masker: Masker, env: Env): Promise<Received> {
  let request: WebhookRequest;
  try {
    request = await readRequest(raw, hook.webhook, masker);
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof ValueError)) throw error;
    return { handled: { outcome: "refused", reason: error.message }, reply: failure(400, error.message) };
  }
  const check = answerCheck(hook, request);
  if (check) return check;
  // No scheme signs the Host header, so it is believed no more than a runner's.
  const origin = originForLinks({ env, access: { role: "runner" }, origin: env.PUBLIC_URL?.trim() || raw.url.origin });
  const handled = await deliver(hook, request, { by: "webhook", origin }, env);
  return { handled, reply: replyTo(handled), request };
}

/** Answers a sender that only checks the address. */
function answerCheck({ webhook: { verify } }: Hook, { body, headers }: WebhookRequest): Received | undefined {
  const answered = (reason: string, reply: object = { ignored: reason }): Received => ({
    handled: { outcome: "ignored", reason },
    reply: Response.json(reply),
  });
  if (verify === "github" && headers["x-github-event"] === "ping") return answered("GitHub checked the address.");
  const isSlackCheck = verify === "slack" && isObject(body) && body.type === "url_verification";
  return isSlackCheck ? answered("Slack checked the address.", { challenge: body.challenge }) : undefined;
}

function replyTo({ outcome, reason = "", execution_id, signal_id }: Handled): Response {
  if (outcome === "ignored") return Response.json({ ignored: reason });
  if (outcome === "refused") return failure(400, reason);
  if (outcome === "failed") return failure(503, reason);
  return Response.json({ executionId: execution_id, signalId: signal_id }, { status: 202 });
}

function failure(status: number, message: string, headers?: HeadersInit): Response {
  return Response.json({ success: false, message }, { status, headers });
}
