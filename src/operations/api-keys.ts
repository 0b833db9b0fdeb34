import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, randomBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { z } from "zod";
import type { Env } from "../execution/env.ts";
import { type ApiKeyBody, apiKeysIn } from "../store/api-keys.ts";
import { checked } from "./checked.ts";
import { collectionOperations, commonFields, commonOf } from "./collection.ts";
import { defineOperation } from "./operation.ts";
import { type Access, ROLE_NAMES, ROLES, type Role } from "./roles.ts";

const KEY = /^msk_([\da-f]{16})_[\da-f]{64}$/;

const keySchema = z.object({
  title: commonFields.title.max(100).describe("Names its holder in the audit log."),
  description: commonFields.description,
  role: z.enum(ROLE_NAMES),
  tools: z
    .array(z.string().min(1))
    .optional()
    .describe('The only tools that its executions may call. "crm_*" is a prefix.'),
});

const hashOf = (key: string): string => bytesToHex(sha256(utf8ToBytes(key)));

const keyOperations = collectionOperations<ApiKeyBody<Role>>({
  noun: "API key",
  about: "The reply shows the key, as item.key, and nothing ever shows it again.",
  data: keySchema,
  store: (env) => apiKeysIn(env.DB),
  verbs: ["LIST", "CREATE", "DELETE"],
  needs: { toRead: "admin", toWrite: "admin" },
  newId: () => bytesToHex(randomBytes(8)),

  async compose(data, { id }) {
    const { title, description = null, role, tools } = checked(keySchema, { ...data, tools: data.tools ?? undefined });
    const key = `msk_${id}_${bytesToHex(randomBytes(32))}`;
    return { title, description, body: { role, tools, hash: hashOf(key) }, shownOnce: { key } };
  },

  present: (entities) =>
    entities.map((entity) => ({ ...commonOf(entity), role: entity.body.role, tools: entity.body.tools ?? null })),
});

const whoAmI = defineOperation({
  name: "WHOAMI",
  description: "Tells what the key in use may do.",
  effect: "reads",
  input: z.object({}),
  isListed: async () => false,
  handle: async (_, { caller, access: { role, tools = null } }) => ({
    name: caller,
    role,
    permissions: ROLES[role],
    tools,
  }),
});

export const apiKeyOperations = [...keyOperations, whoAmI];

export function looksLikeKey(token: string): boolean {
  return token.startsWith("msk_");
}

/** Who holds a key, unless it is unknown or revoked. */
export async function findKeyHolder(env: Env, key: string): Promise<{ name: string; access: Access } | undefined> {
  const id = KEY.exec(key)?.[1];
  const entity = id === undefined ? undefined : await apiKeysIn<Role>(env.DB).get(id);
  if (entity?.body.hash !== hashOf(key)) return undefined;
  return { name: entity.title, access: { role: entity.body.role, tools: entity.body.tools } };
}
