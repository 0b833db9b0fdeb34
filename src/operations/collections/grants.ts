import { z } from "zod";
import { grantsIn } from "../../access/oauth/grants.ts";
import type { Role } from "../../access/roles.ts";
import type { Env } from "../../platform/env.ts";
import type { Grant } from "../../store/oauth/grants.ts";
import { querySchema } from "../../store/queries/query.ts";
import { defineOperation } from "../operation.ts";
import type { GrantItem } from "../results/api-keys.ts";
import { defineList } from "./define-list.ts";
import { notFound } from "./kind.ts";

/** Nobody signs in to an open server. */
const isListed = async (env: Env): Promise<boolean> => Boolean(env.AUTH_TOKEN?.trim());

const listGrants = defineList({
  name: "COLLECTION_GRANT_LIST",
  description: "Lists the access that people have given to apps by signing in with OAuth.",
  needs: ["admin"],
  isListed,
  input: querySchema.extend({ includeEnded: z.boolean().optional().describe("Also revoked and expired grants.") }),
  async handle({ includeEnded = false, ...query }, { env }) {
    const page = await grantsIn(env).list(query, includeEnded);
    return { ...page, items: page.items.map(present) };
  },
});

const revokeGrant = defineOperation({
  name: "COLLECTION_GRANT_DELETE",
  description: "Revokes one grant. Its app loses access at once.",
  effect: "changes",
  needs: ["admin"],
  isListed,
  input: z.object({ id: z.string() }),
  async handle({ id }, { env, caller }) {
    const grants = grantsIn(env);
    await grants.revoke(id, caller);
    const grant = await grants.get(id);
    if (!grant) throw notFound("grant", id);
    return { item: present(grant) };
  },
});

function present({ body, revoked_at, revoked_by, ...grant }: Grant<Role>): GrantItem {
  const audit: GrantItem["audit"] = [{ type: "granted", at: grant.created_at, by: grant.created_by }];
  if (grant.status === "revoked") audit.push({ type: "revoked", at: revoked_at, by: revoked_by ?? "a new AUTH_TOKEN" });
  return { ...grant, ...body, tools: body.tools ?? null, signals: body.signals ?? null, audit };
}

export const grantOperations = [listGrants, revokeGrant];
