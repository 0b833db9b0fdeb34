import { deepEqual } from "../basics/json.ts";
import { intersectTools } from "../language/allowed-tools.ts";
import { provenanceOf } from "../store/collections/provenance.ts";
import type { Access } from "./roles.ts";

/**
 * The list of tools that holds for a body that is being saved: the key's own, and that of the stored body while `field`
 * is unchanged. So renaming what a limited key wrote does not widen it; rewriting it does.
 */
export function savedTools<Body extends object>(
  access: Access,
  field: keyof Body,
  body: Body,
  before: Body | undefined,
): string[] | undefined {
  return intersectTools(access.tools, deepEqual(body[field], before?.[field]) ? provenanceOf(before).tools : undefined);
}
