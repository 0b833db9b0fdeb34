import { z } from "zod";
import { PERMISSIONS, ROLE_NAMES } from "../../access/roles.ts";
import { collectionResults, itemSchema } from "./collection.ts";

const rights = {
  role: z.enum(ROLE_NAMES),
  tools: z.array(z.string()).nullable().describe("The only tools that its executions may call; null for all."),
  signals: z.array(z.string()).nullable().describe("The only signals that it may send; null if its role decides."),
};

const apiKeySchema = itemSchema.extend(rights).meta({ id: "apiKey" });

export type ApiKey = z.infer<typeof apiKeySchema>;

const keys = collectionResults(apiKeySchema);

export const API_KEY_RESULTS = {
  COLLECTION_API_KEY_LIST: keys.list,
  COLLECTION_API_KEY_DELETE: keys.delete,
  COLLECTION_API_KEY_CREATE: z.object({ item: apiKeySchema.extend({ key: z.string().describe("Shown only here.") }) }),
  WHOAMI: z.object({ name: z.string(), ...rights, permissions: z.array(z.enum(PERMISSIONS)) }),
};
