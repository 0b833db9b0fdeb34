import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, randomBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { z } from "zod";
import { type Access, permissionsOf, ROLE_NAMES, type Role } from "../../access/roles.ts";
import type { Env } from "../../platform/env.ts";
import { type ApiKeyBody, apiKeysIn } from "../../store/collections/api-keys.ts";
import { checked } from "../checked.ts";
import { type Context, defineOperation } from "../operation.ts";
import { collectionOperations, commonFields, commonOf } from "./collection.ts";

const KEY = /^msk_([\da-f]{16})_[\da-f]{64}$/;

const keySchema = z.object({
  title: commonFields.title.max(100).describe("Names its holder in the audit log."),
  description: commonFields.description,
  role: z.enum(ROLE_NAMES),
  tools: z
    .array(z.string().min(1))
    .optional()
    .describe('The only tools that its executions may call. "crm_*" is a prefix.'),
  signals: z
    .array(z.string().min(1).max(500))
    .optional()
    .describe("The only signals that it may send, whatever its role. A gate still needs a role that approves."),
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
    const given = { ...data, tools: data.tools ?? undefined, signals: data.signals ?? undefined };
    const { title, description = null, role, tools, signals } = checked(keySchema, given);
    const key = `msk_${id}_${bytesToHex(randomBytes(32))}`;
    return { title, description, body: { role, tools, signals, hash: hashOf(key) }, shownOnce: { key } };
  },

  present: (entities) =>
    entities.map((entity) => {
      const { role, tools = null, signals = null } = entity.body;
      return { ...commonOf(entity), role, tools, signals };
    }),
});

const whoAmI = defineOperation({
  name: "WHOAMI",
  description: "Tells what the key in use may do.",
  effect: "reads",
  input: z.object({}),
  isListed: async () => false,
  handle: async (_, { caller, access }) => ({
    name: caller,
    role: access.role,
    permissions: permissionsOf(access),
    tools: access.tools ?? null,
    signals: access.signals ?? null,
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
  const { role, tools, signals } = entity.body;
  return { name: entity.title, access: { role, tools, signals, keyId: entity.id } };
}

/** Whether the caller's key has been revoked since its request came in. It costs one row of D1. */
export async function isRevoked({ env, access: { keyId } }: Context): Promise<boolean> {
  return keyId !== undefined && !(await apiKeysIn(env.DB).get(keyId));
}
