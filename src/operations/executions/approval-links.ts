import { hideLinks } from "../../access/approval-links.ts";
import { readApprovalToken } from "../../access/approval-token.ts";
import type { SignalEvent } from "../../engine/events.ts";
import { executionAt } from "../../execution/execution-at.ts";
import type { WaitView } from "../../execution/views/wait.ts";
import type { Env } from "../../platform/env.ts";
import type { Answer } from "../results/executions.ts";

/** The question behind an approval link. Reading it changes nothing, since mail scanners open links. */
export async function readLink(env: Env, token: string): Promise<WaitView | { state: "invalid" }> {
  const wait = env.ENCRYPTION_KEY && readApprovalToken(env.ENCRYPTION_KEY, token);
  if (!wait) return { state: "invalid" };
  return hideLinks((await executionAt(env, wait.executionId).lookAt(wait)) ?? { state: "closed" }, { env });
}

export type LinkAnswer = Pick<SignalEvent, "payload" | "fromForm" | "statedName">;

export async function answerLink(env: Env, token: string, answer: LinkAnswer): Promise<Answer> {
  const link = await readLink(env, token);
  if (link.state === "invalid")
    return { success: false, fault: "not_found", message: "This link is not one of ours, or it was altered." };
  const over: Answer = { success: false, fault: "conflict", message: "This link has been used, or its wait is over." };
  if (link.state !== "open") return over;
  const { executionId, signalName: name, step: stepId, waitId } = link.question;
  const event = { type: "signal", name, stepId, waitId, by: "approval link", ...answer } as const;
  return (await executionAt(env, executionId).send(event)) ?? over;
}
