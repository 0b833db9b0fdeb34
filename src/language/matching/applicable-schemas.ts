import { isObject, type JsonObject, listOf } from "../../basics/json.ts";
import type { Budget } from "./budget.ts";
import { RefResolver } from "./ref-resolver.ts";

/** In steps of the budget. Following a `$ref` is dear because it parses URLs. */
const REFERENCE_COST = 200;

/** Collects the schemas that all apply to one value. Generators such as Pydantic spread a type over several. */
export class ApplicableSchemas {
  readonly #root: JsonObject;
  readonly #budget: Budget;
  readonly #found = new Map<JsonObject, JsonObject[]>();
  #resolver: RefResolver | undefined;

  constructor(root: JsonObject, budget: Budget) {
    this.#root = root;
    this.#budget = budget;
  }

  /** The schema itself, and those that it brings in: by `$ref`, by `allOf`, or as the only alternative to `null`. */
  of(schema: unknown): JsonObject[] {
    if (!isObject(schema)) return [];
    let found = this.#found.get(schema);
    if (!found) {
      const all = new Set([schema]);
      for (const each of all) for (const part of this.#partsOf(each)) if (isObject(part)) all.add(part);
      found = [...all];
      this.#found.set(schema, found);
    }
    return found;
  }

  #partsOf(schema: JsonObject): unknown[] {
    const parts = [...listOf(schema.allOf), besideNull(schema.anyOf), besideNull(schema.oneOf)];
    if (schema.$ref === undefined) return parts;
    this.#budget.spend(REFERENCE_COST);
    this.#resolver ??= new RefResolver(this.#root);
    return [this.#resolver.find(schema.$ref, schema), ...parts];
  }
}

function besideNull(alternatives: unknown): unknown {
  const others = listOf(alternatives).filter((part) => !(isObject(part) && part.type === "null"));
  return others.length === 1 ? others[0] : undefined;
}
