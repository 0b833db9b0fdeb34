import { z } from "zod";

const fieldSchema = z.array(z.string()).min(1).describe('A field, such as ["title"].');

const comparisonSchema = z.object({
  field: fieldSchema,
  operator: z.enum(["eq", "gt", "gte", "lt", "lte", "in", "like", "contains"]),
  value: z.unknown(),
});

export type Comparison = z.infer<typeof comparisonSchema>;
export type Where = Comparison | { conditions: Where[]; operator: "and" | "or" | "not" };

const whereSchema: z.ZodType<Where> = z
  .union(
    [
      comparisonSchema,
      z.object({ conditions: z.array(z.lazy(() => whereSchema)), operator: z.enum(["and", "or", "not"]) }),
    ],
    "Expected {field, operator, value} or {operator, conditions}.",
  )
  .meta({ id: "where" });

const orderSchema = z.object({
  field: fieldSchema,
  direction: z.enum(["asc", "desc"]).optional(),
  nulls: z.enum(["first", "last"]).optional(),
});

export const querySchema = z.object({
  where: whereSchema.optional(),
  orderBy: z.array(orderSchema).max(10).optional().describe("Default: newest first."),
  limit: z.int().min(1).max(1000).optional().describe("Default 50."),
  offset: z.int().min(0).optional(),
});

export type Query = z.infer<typeof querySchema>;

export interface Page<Item> {
  items: Item[];
  /** Absent only if the caller declined it. */
  totalCount?: number;
  hasMore: boolean;
}

/** Narrows a query by each of these fields that has a value, or an array of values to choose from. */
export function narrow(query: Query, equalities: Record<string, unknown>): Query {
  const conditions = Object.entries(equalities)
    .filter(([, value]) => value !== undefined)
    .map(([field, value]): Where => ({ field: [field], operator: Array.isArray(value) ? "in" : "eq", value }));
  return { ...query, where: { operator: "and", conditions: query.where ? [query.where, ...conditions] : conditions } };
}
