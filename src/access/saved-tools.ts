import { deepEqual } from "../basics/json.ts";
import { intersectTools } from "../language/allowed-tools.ts";
import { provenanceOf } from "../store/collections/provenance.ts";
import type { Access } from "./roles.ts";

/**
 * The list of tools to store with an entity: the saving key's, narrowed by the stored list while `field` is unchanged.
 * So an admin who only renames what a limited key wrote does not give it more tools.
 */
export function savedTools<Body extends object>(
  access: Access,
  field: keyof Body,
  body: Body,
  before: Body | undefined,
): string[] | undefined {
  return intersectTools(access.tools, deepEqual(body[field], before?.[field]) ? provenanceOf(before).tools : undefined);
}
