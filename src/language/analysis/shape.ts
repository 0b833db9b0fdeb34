import { type JsonObject, listOf, own } from "../../basics/json.ts";
import { propertiesOf } from "../matching/schema-parts.ts";
import { toIndex } from "../references/lookup.ts";
import { alternativesOf } from "./alternatives.ts";

const ALL_TYPES = ["object", "array", "string", "number", "boolean", "null"];

/** Why a key is not in a shape: the schema rules it out, or only does not list it. */
export type Absence = "impossible" | "undeclared";

/** What a JSON Schema tells of one place in a value. */
export class Shape {
  /** Whether a run holds the value to the schema. A TypeScript type is only its author's word. */
  readonly enforced: boolean;
  readonly #root: JsonObject;
  readonly #options: JsonObject[];

  constructor(root: JsonObject, enforced: boolean, parts: unknown[] = [root]) {
    this.enforced = enforced;
    this.#root = root;
    this.#options = alternativesOf(parts, root);
  }

  /** The JSON types that the value may have. An integer counts as a number. */
  types(): string[] {
    return [...new Set(this.#options.flatMap(typesOf))];
  }

  /** The values allowed, if the schema lists them all. */
  values(): unknown[] | undefined {
    const lists = this.#options.map((option) => ("const" in option ? [option.const] : option.enum));
    return lists.every(Array.isArray) ? lists.flat() : undefined;
  }

  keys(): string[] {
    return [...new Set(this.#options.flatMap((option) => Object.keys(propertiesOf(option))))];
  }

  /** The keys that every alternative demands and gives no default for. */
  required(): string[] {
    const [first = [], ...others] = this.#options.map((option) =>
      listOf(option.required)
        .map(String)
        .filter((key) => !Object.hasOwn(own(propertiesOf(option), key) ?? {}, "default")),
    );
    return [...new Set(first)].filter((key) => others.every((keys) => keys.includes(key)));
  }

  /** The shape of a value that is known to be of this type. */
  as(type: string): Shape {
    const fitting = this.#options.filter((option) => typesOf(option).includes(type));
    return this.#of(fitting.map((option) => ({ ...option, type })));
  }

  /** The shape of any item of an array. */
  item(): Shape {
    return this.#of(this.as("array").#options.map(({ prefixItems, items }) => (prefixItems ? {} : items)));
  }

  /** The shape of an array of values of this shape. */
  inArray(): Shape {
    return this.#of([{ type: "array", items: { anyOf: this.#options } }]);
  }

  at(key: string | number): Shape | Absence {
    const found = this.#options.flatMap((option) => {
      // An untyped schema that lists properties is meant for an object.
      const meantForObject = option.type === undefined && Object.keys(propertiesOf(option)).length > 0;
      const types = meantForObject ? ["object"] : typesOf(option).filter((type) => type !== "null");
      return types.map((type) => partAt(option, type, key));
    });
    const parts = found.filter((part) => typeof part !== "string");
    // Any path through `null` is `null`, so with nothing else to go by there is no fault.
    if (parts.length > 0 || found.length === 0) return this.#of(parts);
    return found.includes("undeclared") ? "undeclared" : "impossible";
  }

  #of(parts: unknown[]): Shape {
    return new Shape(this.#root, this.enforced, parts);
  }
}

/** @example describeTypes(["array", "null"]) // "an array or null" */
export function describeTypes(types: string[]): string {
  return types.map((type) => (type === "null" ? type : `${/^[ao]/.test(type) ? "an" : "a"} ${type}`)).join(" or ");
}

function typesOf({ type, nullable }: JsonObject): string[] {
  const named = [type].flat().map((name) => (name === "integer" ? "number" : String(name)));
  if (!named.every((name) => ALL_TYPES.includes(name))) return ALL_TYPES;
  return nullable === true ? [...named, "null"] : named;
}

/** The schema under a key, or an `Absence`. */
function partAt(option: JsonObject, type: string, key: string | number): unknown {
  if (type === "object") return propertyAt(option, String(key));
  if (key === "length" && (type === "array" || type === "string")) return { type: "integer" };
  const index = toIndex(key);
  if (type !== "array" || index === undefined) return "impossible";
  const { prefixItems, items, additionalItems } = option;
  const [leading, rest] = Array.isArray(items) ? [items, additionalItems] : [listOf(prefixItems), items];
  return leading[index] ?? (rest === false ? "impossible" : rest);
}

function propertyAt(option: JsonObject, key: string): unknown {
  const properties = propertiesOf(option);
  if (Object.hasOwn(properties, key)) return properties[key];
  if (option.additionalProperties === false) return "impossible";
  const listsOthers = Object.keys(properties).length > 0 && !listOf(option.required).includes(key);
  return option.additionalProperties ?? (listsOthers ? "undeclared" : {});
}
