import { Refusal } from "../../basics/refusal.ts";
import { executionAt } from "../../execution/execution-at.ts";
import { holds } from "../../language/condition.ts";
import { requestScope, type WebhookRequest } from "../../language/references/request.ts";
import { resolve, resolveSegments, type Scope } from "../../language/references/resolve.ts";
import type { Webhook } from "../../language/schema/webhook.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import { sendKeyedSignal } from "../signals/send-keyed-signal.ts";
import { startExecution } from "../start-execution.ts";
import type { Handled } from "./delivery.ts";
import type { Hook } from "./hook.ts";
import { senderIdOf } from "./schemes.ts";

export interface Sender {
  /** Who the audit log names. */
  by: string;
  /** The address that the execution's links are built on. */
  origin?: string;
  /** Of a caller who sends a delivery again: their tools, and their own checks. */
  tools?: string[];
  check?(workflow: Workflow): Promise<void>;
  /** Takes the delivery as a new one, although its id is known. */
  isAnew?: boolean;
}

/**
 * Starts the execution, or sends the signal, that a verified delivery stands for. Either is durable on return.
 * @throws Refusal only if `sender.check` forbids it.
 */
export async function deliver(hook: Hook, request: WebhookRequest, sender: Sender, env: Env): Promise<Handled> {
  const { workflowId, source, webhook } = hook;
  const { by, origin, tools: starterTools, check } = sender;
  const warnings: string[] = [];
  const scope = requestScope(request, (warning) => warnings.push(warning));
  const explained = (reason: string): string => [reason, ...warnings.slice(0, 3)].join(" ");
  let sender_id = senderIdOf(webhook.verify, request.headers, request.body);
  try {
    if (webhook.when && !holds(webhook.when, scope)) {
      return { outcome: "ignored", sender_id, reason: explained('The webhook\'s "when" does not hold.') };
    }
    sender_id = ownIdOf(webhook, scope) ?? sender_id;
    const deliveryId = (!sender.isAnew && sender_id) || crypto.randomUUID();
    const input = webhook.input === undefined ? request.body : resolve(webhook.input, scope);
    if (webhook.signal) {
      const { name, key } = webhook.signal;
      const idempotencyKey = JSON.stringify(["webhook", workflowId, deliveryId]);
      // The form that GitHub sends only wraps its JSON.
      const fromForm = webhook.verify !== "github" && /form-/i.test(request.headers["content-type"] ?? "");
      const signal = { name, key: resolve(key, scope), payload: input ?? null, fromForm, by, idempotencyKey };
      const { signalId, duplicate } = await sendKeyedSignal(env, signal);
      return { outcome: duplicate ? "duplicate" : "signalled", sender_id, signal_id: signalId };
    }
    // A sender may change the body when it tries again. The execution then stays as it is, and `status` is absent.
    const { id, status } = await startExecution(
      { trigger: { type: "webhook", deliveryId }, source, workflowId, input, by, origin, starterTools, check },
      (id) => executionAt(env, id),
    );
    const reason = warnings.slice(0, 3).join(" ") || undefined;
    return { outcome: status ? "started" : "duplicate", sender_id, execution_id: id, reason };
  } catch (error) {
    if (error instanceof ValueError) return { outcome: "refused", sender_id, reason: explained(error.message) };
    if (error instanceof Refusal && error.kind === "forbidden") throw error;
    if (error instanceof Refusal) return { outcome: "failed", sender_id, reason: error.message };
    logFault("delivery failed", error);
    return { outcome: "failed", sender_id, reason: "The server could not take the delivery; its log has the cause." };
  }
}

/** An empty value is refused: it would make unrelated deliveries repeats of each other. @throws ValueError */
function ownIdOf({ idempotencyKey }: Webhook, scope: Scope): string | undefined {
  if (idempotencyKey === undefined) return undefined;
  const segments = resolveSegments(idempotencyKey, scope);
  if (segments.every(({ text, isValue }) => !isValue || text === "")) {
    throw new ValueError(`The idempotencyKey "${idempotencyKey}" is empty in this delivery.`);
  }
  return segments.map(({ text }) => text).join("");
}
