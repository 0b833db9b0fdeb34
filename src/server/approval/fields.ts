import { parseTypedNumber } from "../../basics/exact-json/long-integers.ts";
import { isObject, type JsonObject, own } from "../../basics/json.ts";
import type { SignalQuestion } from "../../engine/waits/questions.ts";
import { parseJson } from "../body.ts";

/** One control of the form. */
export interface Field {
  name: string;
  label: string;
  hint?: string;
  required: boolean;
  kind: "text" | "number" | "choice" | "json";
  choices: { value: unknown; label: string }[];
  schema: JsonObject;
}

/** The name of the one field that stands for a payload which has no declared properties. */
const WHOLE = "$payload";
/** The name of the field in which a person says who they are. It goes to the audit log, and not into the payload. */
export const STATED_NAME = "$statedName";
const YES_OR_NO = [
  { value: true, label: "Yes" },
  { value: false, label: "No" },
];

/** What a person fills in. A gate's verdict is not a field: the buttons give that. */
export function fieldsOf({ approval, outputSchema = {} }: SignalQuestion): Field[] {
  const required = Array.isArray(outputSchema.required) ? outputSchema.required.map(String) : [];
  const declared = isObject(outputSchema.properties) ? outputSchema.properties : {};
  const names = new Set([...Object.keys(declared), ...required]);
  if (approval) {
    names.delete("approved");
    names.add("comment");
  }
  if (names.size === 0) return [fieldOf(WHOLE, { title: "Answer", ...outputSchema }, "type" in outputSchema)];
  return [...names].map((name) => {
    const schema = own(declared, name) ?? { type: "string" };
    return fieldOf(name, isObject(schema) ? schema : {}, required.includes(name));
  });
}

export function fieldOf(name: string, schema: JsonObject, required: boolean): Field {
  const { title, description, enum: allowed } = schema;
  const types = [schema.type].flat().filter((type) => type !== "null");
  const type = types.length === 1 ? types[0] : undefined;
  const listed = Array.isArray(allowed) ? allowed.map((value) => ({ value, label: textOf(value) })) : [];
  const choices = type === "boolean" && listed.length === 0 ? YES_OR_NO : listed;
  return {
    name,
    label: typeof title === "string" ? title : labelOf(name),
    hint: typeof description === "string" ? description : undefined,
    required,
    kind: choices.length > 0 ? "choice" : kindOf(type),
    choices,
    schema,
  };
}

function kindOf(type: unknown): Field["kind"] {
  if (type === "string") return "text";
  return type === "number" || type === "integer" ? "number" : "json";
}

/** @example labelOf("order_id") // "Order id"; so is "orderId" */
export function labelOf(key: string): string {
  const words = key
    .replace(/(?<=\p{Ll})\p{Lu}(?=\p{Ll})/gu, (initial) => ` ${initial.toLowerCase()}`)
    .replace(/(?<=[^_])_(?=[^_])/g, " ");
  return words.replace(/^\p{Ll}/u, (initial) => initial.toUpperCase());
}

/** A value as a form carries it. */
export function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** The payload that a posted form stands for. An empty field is left out. @throws Refusal */
export function payloadOf(question: SignalQuestion, form: JsonObject): unknown {
  // A rejection needs no other field, so an invalid value in one must not block it.
  const isRejection = question.approval && form.approved === "false";
  const given = Object.entries(form).filter(([name]) => !isRejection || name === "approved" || name === "comment");
  const fields = new Map(fieldsOf(question).map((field) => [field.name, field]));
  const payload = Object.fromEntries(
    given.flatMap(([name, text]) => {
      const field = fields.get(name);
      if (!field || typeof text !== "string") return [[name, text]];
      return text.trim() === "" ? [] : [[name, parseField(field, text)]];
    }),
  );
  return Object.hasOwn(payload, WHOLE) ? payload[WHOLE] : payload;
}

/** Text that does not fit stays text, for the step's schema to refuse. */
function parseField({ kind, label, choices }: Field, text: string): unknown {
  if (kind === "json") return parseJson(text, `"${label}"`);
  if (kind === "text") return text.replaceAll("\r\n", "\n");
  if (kind === "number") return parseTypedNumber(text);
  const choice = choices.find(({ value }) => textOf(value) === text);
  return choice ? choice.value : text;
}
