import type { z } from "zod";
import { formatPath, isObject, type JsonObject, type Path } from "../../basics/json.ts";
import { connectionFieldsSchema } from "../../language/schema/connection-fields.ts";

export type ConnectionFields = z.infer<typeof connectionFieldsSchema>;

/**
 * The fields of an entry that a stored connection has too. Other programs read the same file, and may give one of these
 * names another meaning, so a field that does not fit is left out with a warning.
 */
export function readConnectionFields(
  entry: JsonObject,
  expand: (text: string) => string,
  warn: (message: string) => void,
): ConnectionFields {
  const given: JsonObject = { ...entry, oauth: isObject(entry.oauth) ? readOAuth(entry.oauth, expand) : entry.oauth };
  for (const { path, message } of connectionFieldsSchema.safeParse(given).error?.issues ?? []) {
    warn(`"${String(path[0])}" is ignored. ${formatPath(path as Path)}: ${message}`);
    delete given[String(path[0])];
  }
  return connectionFieldsSchema.parse(given);
}

/** Editors spell a client's id and secret in camel case. */
function readOAuth(oauth: JsonObject, expand: (text: string) => string): JsonObject {
  const { clientId, clientSecret, client_id = clientId, client_secret = clientSecret, scope, grant } = oauth;
  const fields = Object.entries({ client_id, client_secret, scope, grant });
  return Object.fromEntries(fields.map(([name, value]) => [name, typeof value === "string" ? expand(value) : value]));
}
