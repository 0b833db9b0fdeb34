import { z } from "zod";

type Definitions = Record<string, { schemas: readonly z.ZodObject[] }>;
type SchemaIn<D extends Definitions> = D[keyof D]["schemas"][number];

/** The field that tells an object from the other members of its union. */
export function keyOf(schema: z.ZodObject): string {
  return Object.keys(schema.shape)[0] ?? "";
}

/** The schema of an action of any of these kinds. */
export function oneOf<D extends Definitions>(definitions: D): z.ZodUnion<SchemaIn<D>[]> {
  const schemas: SchemaIn<D>[] = Object.values(definitions).flatMap(({ schemas }) => schemas);
  return z.union(schemas, `Expected an action, which has one of these keys: ${schemas.map(keyOf).join(", ")}.`);
}
