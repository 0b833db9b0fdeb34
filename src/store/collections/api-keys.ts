import { Collection } from "./collection.ts";

export interface ApiKeyBody<Role extends string = string> {
  role: Role;
  tools?: string[];
  signals?: string[];
  /** SHA-256 of the key. A key is 256 random bits, so a slow hash would add nothing. */
  hash: string;
}

export function apiKeysIn<Role extends string>(db: D1Database): Collection<ApiKeyBody<Role>> {
  return new Collection(db, { name: "api_keys", fields: { role: "body ->> 'role'" } });
}
