import { isObject, listOf } from "../basics/json.ts";
import { Masker } from "../basics/masking/masker.ts";
import type { Env } from "../platform/env.ts";
import { findApprovalTokens } from "./approval-token.ts";
import type { Access } from "./roles.ts";

/**
 * Masks the approval links in a reply, wherever they have travelled: into an input, a payload or a definition.
 * Only an admin could answer them all. Anyone else keeps just the links of the reply's own `item.waiting_for`.
 */
export function hideLinks<Reply extends object>(reply: Reply, { env, access }: { env: Env; access?: Access }): Reply {
  if (access?.role === "admin" && !access.signals) return reply;
  const questions = "item" in reply && isObject(reply.item) ? listOf(reply.item.waiting_for).filter(isObject) : [];
  const isOwn = (token: string): boolean => questions.some(({ approval_url }) => String(approval_url).endsWith(token));
  return new Masker((json) => findApprovalTokens(env.ENCRYPTION_KEY, json).filter((token) => !isOwn(token))).mask(
    reply,
  );
}
