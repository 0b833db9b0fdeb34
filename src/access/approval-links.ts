/** Who gets to see an approval link. Whoever holds one can answer its step, with no key. */

import { isLoopback } from "../basics/http.ts";
import { isObject, listOf } from "../basics/json.ts";
import { Masker } from "../basics/masking/masker.ts";
import type { Wait } from "../language/signals/wait.ts";
import type { Env } from "../platform/env.ts";
import { approvalUrl, findApprovalTokens, findCutTokens } from "./approval-token.ts";
import { type Access, may } from "./roles.ts";
import { mayAnswer } from "./signals.ts";

interface Viewer {
  env: Env;
  access: Access;
  origin: string;
}

type Question =
  { kind: "instruction" | "authorization" } | (Wait & { kind: "signal"; signalName: string; approval: boolean });

/** Adds `approval_url` to the questions, for a caller who may approve and could also answer each without the link. */
export function withLinks<Item extends { waiting_for: Question[] }>(item: Item, { env, access, origin }: Viewer): Item {
  const secret = env.ENCRYPTION_KEY;
  if (!secret || !may(access, "approve")) return item;
  const waiting_for = item.waiting_for.map((question) =>
    question.kind === "signal" && mayAnswer(access, question)
      ? { ...question, approval_url: approvalUrl(origin, secret, question) }
      : question,
  );
  return { ...item, waiting_for };
}

/**
 * Masks the approval links in a reply, wherever they have travelled: into an input, a payload or a definition.
 * An admin may answer any step and sees them all, unless a model reads the reply. Others see only those that
 * `withLinks` put into this reply.
 */
export function hideLinks<Reply extends object>(reply: Reply, { env, access }: { env: Env; access?: Access }): Reply {
  if (access?.role === "admin" && !access.signals && !access.isModel) return reply;
  const questions = "item" in reply && isObject(reply.item) ? listOf(reply.item.waiting_for).filter(isObject) : [];
  const isOwn = (token: string): boolean => questions.some(({ approval_url }) => String(approval_url).endsWith(token));
  const find = (json: string): string[] => [...findApprovalTokens(env.ENCRYPTION_KEY, json), ...findCutTokens(json)];
  return new Masker((json) => find(json).filter((token) => !isOwn(token))).mask(reply);
}

/**
 * The address that an execution's links may be built on. A local server answers to any `Host` header, so a runner
 * could point approvers at a site of its choosing: only an author's is believed. Cloudflare checks the header itself.
 */
export function originForLinks({ env, access, origin }: Viewer): string | undefined {
  return !env.HOST || may(access, "edit") || isLoopback(URL.parse(origin)?.hostname ?? "") ? origin : undefined;
}
