import { parseTypedNumber } from "../../basics/exact-json/long-integers.ts";
import { parseExactJson } from "../../basics/exact-json/parse-exact-json.ts";
import { isObject, type JsonObject, own } from "../../basics/json.ts";

/** One control of a form that is made from a JSON Schema. */
export interface Field {
  /** Unique in the form, whatever the keys hold. */
  name: string;
  key: string;
  label: string;
  description?: string;
  required: boolean;
  control: "text" | "lines" | "number" | "choice" | "json" | "group";
  options: unknown[];
  /** The fields inside a group. */
  fields: Field[];
  initial: unknown;
  schema: JsonObject;
}

/** A schema with `properties` becomes a group. Any other becomes one control: a JSON box if nothing else fits. */
export function fieldOf(schema: unknown, label: string, initial?: unknown): Field {
  return describe(schema, [], label, initial, true);
}

function describe(raw: unknown, path: string[], label: string, given: unknown, required: boolean): Field {
  const schema = isObject(raw) ? raw : {};
  const initial = given ?? schema.default;
  const options = Array.isArray(schema.enum) ? schema.enum : schema.type === "boolean" ? [true, false] : [];
  const needed = required && Array.isArray(schema.required) ? schema.required : [];
  const fields = Object.entries(isObject(schema.properties) ? schema.properties : {}).map(([key, part]) =>
    describe(part, [...path, key], key, isObject(initial) ? own(initial, key) : undefined, needed.includes(key)),
  );
  return {
    name: JSON.stringify(path),
    key: path.at(-1) ?? "",
    label: typeof schema.title === "string" ? schema.title : label,
    description: typeof schema.description === "string" ? schema.description : undefined,
    required: required && path.length > 0,
    control: fields.length > 0 ? "group" : options.length > 0 ? "choice" : controlFor(schema, initial),
    options,
    fields,
    initial,
    schema,
  };
}

function controlFor({ type, format }: JsonObject, initial: unknown): Field["control"] {
  if (type === "string") return format === "multiline" || String(initial).includes("\n") ? "lines" : "text";
  return type === "number" || type === "integer" ? "number" : "json";
}

/**
 * The value that was entered. A blank control gives `undefined`, so that the server's default applies.
 * @throws Error naming the field whose JSON is malformed.
 */
export function readField(field: Field, form: FormData): unknown {
  if (field.control === "group") {
    const entries = field.fields.map((part) => [part.key, readField(part, form)]);
    const given = entries.filter(([, value]) => value !== undefined);
    return given.length > 0 || field.required ? Object.fromEntries(given) : undefined;
  }
  const text = String(form.get(field.name) ?? "");
  if (text.trim() === "") return undefined;
  if (field.control === "choice") return field.options[Number(text)];
  if (field.control === "number") return parseTypedNumber(text);
  if (field.control !== "json") return text;
  try {
    return parseExactJson(text);
  } catch (error) {
    throw new Error(`${field.label}: This is not JSON. Text needs "quotes". ${(error as Error).message}`);
  }
}
