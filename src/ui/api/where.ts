import type { JsonObject } from "../../basics/json.ts";

export function equal(field: string, value: unknown): JsonObject {
  return { field: [field], operator: "eq", value };
}

/** Holds if any of the fields contains the text. */
export function matching(text: string, fields: string[]): JsonObject {
  return { operator: "or", conditions: fields.map((field) => ({ field: [field], operator: "contains", value: text })) };
}

/** Executions that have a question open. */
export const WAITING = equal("waiting", true);
