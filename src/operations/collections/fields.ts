import { z } from "zod";
import { type JsonObject, withoutNulls } from "../../basics/json.ts";
import type { Entity } from "../../store/collections/collection.ts";
import type { Item } from "../results/collection.ts";

export const idSchema = z.string().min(1).max(200);

/** The fields that every entity takes. */
export const commonFields = { id: idSchema.optional(), title: z.string().min(1), description: z.string().optional() };

/** The fields that every item of a reply has. */
export function commonOf({ body: _, source, file, ...common }: Entity<unknown>): Item {
  return { ...common, _source: source, ...(file !== null && { _file: file }) };
}

/** The fields of an update merged into the stored ones, without those that it clears with `null`. */
export function merged(current: Entity<object> | undefined, data: JsonObject): JsonObject {
  return withoutNulls({ title: current?.title, description: current?.description, ...current?.body, ...data });
}
