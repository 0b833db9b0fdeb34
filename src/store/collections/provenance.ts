import { isObject } from "../../basics/json.ts";

/** What the server notes about a save. It is kept in the entity's body, so that every saved version has its own. */
export interface Provenance {
  /** The list of tools of the key that saved it. The entity can call only those, whoever starts it. */
  tools?: string[];
  /** Of a workflow: the version of the language that it was checked against. Absent means 1. */
  language?: number;
  /** Of a workflow: the top-level fields that are unchanged since version 1, and hold something that it ignored. */
  version1Fields?: string[];
}

const KEY = "_saved";

export function provenanceOf(body: object | undefined): Provenance {
  const noted = body && Reflect.get(body, KEY);
  return isObject(noted) ? noted : {};
}

/** Whatever the caller sent under the reserved key is overwritten. */
export function withProvenance<Body extends object>(body: Body, provenance: Provenance): Body {
  return { ...body, [KEY]: provenance };
}

export function withoutProvenance<Body extends object>(body: Body): Body {
  const copy = { ...body };
  Reflect.deleteProperty(copy, KEY);
  return copy;
}
