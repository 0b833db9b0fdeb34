import { percentDecode } from "../../basics/http.ts";
import { isObject, type JsonObject } from "../../basics/json.ts";
import { lookUp } from "../references/lookup.ts";
import { partsWithin } from "./schema-parts.ts";

const NO_ID = "schema://unnamed/";
/** Bounds memory, because each subschema keeps a base URI. */
const LONGEST_URI = 2000;

/** Resolves the `$ref`s of a schema within that schema. Nothing is ever fetched. */
export class RefResolver {
  readonly #named = new Map<string, JsonObject>();
  readonly #bases = new Map<JsonObject, string>();
  readonly #rootBase: string;

  constructor(root: JsonObject) {
    this.#named.set(NO_ID, root);
    this.#index(root, NO_ID);
    this.#rootBase = this.#bases.get(root) ?? NO_ID;
  }

  /** The schema that `reference` names when it is written in `from`, if there is one. */
  find(reference: unknown, from: JsonObject): JsonObject | boolean | undefined {
    const uri = absolute(reference, this.#bases.get(from) ?? this.#rootBase);
    if (uri === undefined) return undefined;
    const [resource = "", pointer] = uri.split("#/");
    const start = this.#named.get(resource);
    const found = lookUp(start, pointer?.split("/").map(decodeSegment) ?? []);
    return "value" in found && (isObject(found.value) || typeof found.value === "boolean") ? found.value : undefined;
  }

  #index(schema: unknown, outerBase: string): void {
    if (!isObject(schema)) return;
    const id = absolute(schema.$id ?? schema.id, outerBase);
    const base = id?.split("#")[0] ?? outerBase;
    if (id !== undefined) this.#named.set(id, schema);
    if (typeof schema.$anchor === "string") this.#named.set(`${base}#${schema.$anchor}`, schema);
    this.#bases.set(schema, base);
    for (const [part] of partsWithin(schema)) this.#index(part, base);
  }
}

function absolute(reference: unknown, base: string): string | undefined {
  if (typeof reference !== "string" || !URL.canParse(reference, base)) return undefined;
  const { href } = new URL(reference, base);
  return href.length > LONGEST_URI ? undefined : href.replace(/#$/, "");
}

function decodeSegment(segment: string): string {
  return percentDecode(segment.replaceAll("~1", "/").replaceAll("~0", "~"));
}
