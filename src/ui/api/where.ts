import type { JsonObject } from "../../basics/json.ts";

export function equal(field: string, value: unknown): JsonObject {
  return { field: [field], operator: "eq", value };
}

/** Holds if any of the fields contains the text. */
export function matching(text: string, fields: string[]): JsonObject {
  return { operator: "or", conditions: fields.map((field) => ({ field: [field], operator: "contains", value: text })) };
}

export function createdSince(time: string): JsonObject {
  return { field: ["created_at"], operator: "gte", value: time };
}

export function allOf(...conditions: (JsonObject | false | "" | null | undefined)[]): JsonObject {
  return { operator: "and", conditions: conditions.filter(Boolean) };
}

/** Executions that have a question of their own open. A parent that waits on its child would repeat the child's. */
export const ASKING = allOf(equal("waiting", true), equal("waits_on_child", false));

/** Executions that have a question open, or whose child has. */
export const WAITING = equal("waiting", true);
