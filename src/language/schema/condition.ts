import { z } from "zod";

const bound = z.union([z.number(), z.string()], "Expected a number, a string or a reference.").optional();

export const comparisonSchema = z.strictObject({
  ref: z.string().describe('The reference to test, such as "@order.total". With no operator, tests that it is truthy.'),
  eq: z.unknown().optional(),
  neq: z.unknown().optional(),
  gt: bound,
  gte: bound,
  lt: bound,
  lte: bound,
  in: z.union([z.array(z.unknown()), z.string()], "Expected an array, or a reference to one.").optional(),
  contains: z.unknown().optional().describe("A member of the array, or a substring, ignoring case."),
});

export type Comparison = z.infer<typeof comparisonSchema>;
export type Condition = Comparison | { all: Condition[] } | { any: Condition[] } | { not: Condition };

export const CONDITION_FORMS = "{ref, eq, …}, {all: […]}, {any: […]} or {not: …}";

export const conditionSchema: z.ZodType<Condition> = z
  .union(
    [
      comparisonSchema,
      z.strictObject({ all: z.array(z.lazy(() => conditionSchema)) }),
      z.strictObject({ any: z.array(z.lazy(() => conditionSchema)) }),
      z.strictObject({ not: z.lazy(() => conditionSchema) }),
    ],
    `Expected a condition: ${CONDITION_FORMS}.`,
  )
  .meta({ id: "condition" });
