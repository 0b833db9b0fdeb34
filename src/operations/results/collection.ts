import { z } from "zod";

export const problemsSchema = z.array(z.object({ path: z.string(), message: z.string() }).meta({ id: "problem" }));

/** The fields that the items of every collection have. */
export const itemSchema = z.object({
  id: z.string(),
  title: z.string(),
  description: z.string().nullable().optional(),
  version: z.number().describe("From 1; each change adds one."),
  created_at: z.string(),
  updated_at: z.string(),
  created_by: z.string(),
  updated_by: z.string(),
  _source: z.enum(["database", "filesystem"]),
  _file: z.string().optional().describe("The file that it comes from. It can be changed only there."),
});

export type Item = z.infer<typeof itemSchema>;

export function pageOf<Schema extends z.ZodType>(item: Schema) {
  return z.object({
    items: z.array(item),
    totalCount: z.number().optional().describe("Absent only if the caller declined it."),
    hasMore: z.boolean(),
  });
}

/** The results of a collection's five operations. */
export function collectionResults<Schema extends z.ZodType>(item: Schema) {
  const warnings = problemsSchema.optional();
  return {
    list: pageOf(item),
    get: z.object({ item: item.nullable() }),
    create: z.object({ item, warnings }),
    update: z.object({ success: z.boolean(), item, warnings }),
    delete: z.object({ item }),
  };
}

type Schemas = ReturnType<typeof collectionResults<typeof itemSchema>>;

export type CollectionResults = { [Verb in keyof Schemas]: z.infer<Schemas[Verb]> };
