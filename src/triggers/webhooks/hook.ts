import { Secrets } from "../../access/secrets.ts";
import type { JsonObject } from "../../basics/json.ts";
import { secretNameOf } from "../../language/references/request.ts";
import type { Webhook } from "../../language/schema/webhook.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import type { Entity } from "../../store/collections/collection.ts";
import { readWorkflow, type WorkflowSource } from "../../store/collections/workflows.ts";

/** A workflow that takes deliveries. */
export interface Hook {
  workflowId: string;
  source: WorkflowSource;
  webhook: Webhook;
}

/** Only a draft is saved unchecked, so the webhook of any other workflow is valid. */
export function hookOf(entity: Entity<JsonObject>): Hook | { closed: string } {
  const source = readWorkflow(entity);
  const { webhook, status } = source.definition;
  if (!webhook) return { closed: 'The workflow has no "webhook".' };
  if (status === "draft") return { closed: 'The workflow is a draft. Set its status to "active".' };
  return { workflowId: entity.id, source, webhook: webhook as Webhook };
}

/** The hook's secret, and a masker that knows it. @throws ValueError if it is not set. */
export function secretOf({ webhook }: Hook, env: Env): { secret: string; secrets: Secrets } {
  const secrets = new Secrets(env);
  const secret = secrets.reveal(secretNameOf(webhook.secret) ?? "");
  if (secret.trim() === "")
    throw new ValueError(`"${webhook.secret}" is empty, so anyone could sign. Give it a value.`);
  return { secret, secrets };
}
