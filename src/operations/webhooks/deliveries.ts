import { z } from "zod";
import { originForLinks } from "../../access/approval-links.ts";
import { demandTools } from "../../access/demand-tools.ts";
import { signalScopeOf } from "../../access/signals.ts";
import { joinUrl } from "../../basics/http.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import { workflowsIn } from "../../store/collections/workflows.ts";
import { deliver } from "../../triggers/webhooks/deliver.ts";
import type { KeptDelivery } from "../../triggers/webhooks/delivery.ts";
import { deliveryLogOf, logDelivery } from "../../triggers/webhooks/delivery-log.ts";
import { type Hook, hookOf, secretOf } from "../../triggers/webhooks/hook.ts";
import { notFound } from "../collections/collection.ts";
import { defineOperation } from "../operation.ts";

const id = z.string().describe("The workflow's id.");
const oneDelivery = z.object({ id, deliveryId: z.int() });

const list = defineOperation({
  name: "WEBHOOK_DELIVERY_LIST",
  description: "Gives the address of a workflow's webhook, and its latest deliveries with what came of each.",
  effect: "reads",
  input: z.object({ id }),
  async handle({ id }, { env, origin }) {
    const hook = await loadHook(env, id);
    return {
      url: joinUrl(origin, `/hooks/${encodeURIComponent(id)}`),
      problem: "closed" in hook ? hook.closed : whyNoSecret(hook, env),
      items: await deliveryLogOf(env, id).list(),
    };
  },
});

const get = defineOperation({
  name: "WEBHOOK_DELIVERY_GET",
  description: "Reads one delivery, with its request as @ctx.request saw it.",
  effect: "reads",
  // A request may hold more than its workflow takes as input.
  needs: ["edit"],
  input: oneDelivery,
  async handle({ id, deliveryId }, { env }) {
    await loadHook(env, id);
    const { item, request } = await loadDelivery(env, id, deliveryId);
    return { item, request };
  },
});

const resend = defineOperation({
  name: "WEBHOOK_DELIVERY_RESEND",
  description: "Sends a verified delivery to the workflow as it is now. One that was taken before is taken once more.",
  effect: "runs",
  input: oneDelivery,
  async handle({ id, deliveryId }, context) {
    const { env, caller, access } = context;
    const hook = await loadHook(env, id);
    if ("closed" in hook) throw new Refusal("conflict", hook.closed);
    const { item, request } = await loadDelivery(env, id, deliveryId);
    if (!request) {
      const cause = item.outcome === "unverified" ? "was not verified" : "was a check, unreadable or too large";
      throw new Refusal("conflict", `Delivery ${deliveryId} ${cause}, so it was not kept. Have its sender repeat it.`);
    }
    if (hook.webhook.signal) signalScopeOf(access, hook.webhook.signal.name);
    const sender = {
      by: caller,
      origin: originForLinks(context),
      tools: access.tools,
      check: (workflow: Workflow) => demandTools(workflow, context),
      // One that was not taken keeps its id, so that it runs once if its sender tries again too.
      isAnew: item.execution_id !== undefined || item.signal_id !== undefined,
    };
    const handled = await deliver(hook, request, sender, env);
    return { item: { ...(await logDelivery(env, id, { ...handled, resent_by: caller }, request)) } };
  },
});

async function loadHook(env: Env, id: string): Promise<ReturnType<typeof hookOf>> {
  const entity = await workflowsIn(env.DB).get(id);
  if (!entity) throw notFound("workflow", id);
  return hookOf(entity);
}

async function loadDelivery(env: Env, id: string, deliveryId: number): Promise<KeptDelivery> {
  const kept = await deliveryLogOf(env, id).get(deliveryId);
  if (kept) return kept;
  throw new Refusal("not_found", `"${id}" has no delivery ${deliveryId}. WEBHOOK_DELIVERY_LIST lists those it keeps.`);
}

function whyNoSecret(hook: Hook, env: Env): string | undefined {
  try {
    secretOf(hook, env);
    return undefined;
  } catch (error) {
    if (error instanceof ValueError) return error.message;
    throw error;
  }
}

export const deliveryOperations = [list, get, resend];
