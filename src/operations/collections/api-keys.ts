import { z } from "zod";
import { issueKey, newKeyId } from "../../access/identity/api-keys.ts";
import { permissionsOf, ROLE_NAMES, type Role } from "../../access/roles.ts";
import { type ApiKeyBody, apiKeysIn } from "../../store/collections/api-keys.ts";
import { checked } from "../checked.ts";
import { defineOperation } from "../operation.ts";
import type { ApiKey } from "../results/api-keys.ts";
import { collectionOperations, commonFields, commonOf } from "./collection.ts";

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

const keyOperations = collectionOperations<ApiKeyBody<Role>, ApiKey>({
  noun: "API key",
  about: "The reply shows the key, as item.key, and nothing ever shows it again.",
  data: keySchema,
  store: (env) => apiKeysIn(env.DB),
  verbs: ["LIST", "CREATE", "DELETE"],
  needs: { toRead: "admin", toWrite: "admin" },
  newId: newKeyId,

  async compose(data, { id }) {
    const given = { ...data, tools: data.tools ?? undefined, signals: data.signals ?? undefined };
    const { title, description = null, role, tools, signals } = checked(keySchema, given);
    const { key, hash } = issueKey(id);
    return { title, description, body: { role, tools, signals, hash }, shownOnce: { key } };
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
