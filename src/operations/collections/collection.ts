import { z } from "zod";
import { jsonObjectSchema } from "../../language/schema/config.ts";
import { querySchema } from "../../store/queries/query.ts";
import { defineOperation, type Operation } from "../operation.ts";
import type { CollectionResults, Item } from "../results/collection.ts";
import { defineList } from "./define-list.ts";
import { itemOf, type Kind, prefixOf } from "./kind.ts";
import { createEntity, deleteEntity, updateEntity } from "./write.ts";

export { commonFields, commonOf, idSchema, merged } from "./fields.ts";
export { type Composed, notFound } from "./kind.ts";
export { refuseMirrored, refuseOversized } from "./write.ts";

const updateSchema = z.object({
  id: z.string(),
  data: jsonObjectSchema,
  ifVersion: z.int().optional().describe("Saves only if this is still the version."),
});

/** LIST, GET, CREATE, UPDATE and DELETE, in Mesh's shapes. */
export function collectionOperations<Body, Shown extends Item>(kind: Kind<Body, Shown>): Operation[] {
  const { noun, store } = kind;
  const prefix = prefixOf(noun);
  const [toRead, toWrite] = [[kind.needs?.toRead ?? "read"], [kind.needs?.toWrite ?? "edit"]];
  const operations = [
    kind.list ??
      defineList({
        name: `${prefix}_LIST`,
        description: `Lists ${noun}s, with filters, order and paging.`,
        needs: toRead,
        input: querySchema,
        async handle(query, { env }): Promise<CollectionResults["list"]> {
          const page = await store(env).list(query);
          return { ...page, items: await kind.present(page.items, env) };
        },
      }),
    defineOperation({
      name: `${prefix}_GET`,
      description: `Reads one ${noun}. The item is null if there is none.`,
      effect: "reads",
      needs: toRead,
      input: z.object({ id: z.string() }),
      async handle({ id }, { env }): Promise<CollectionResults["get"]> {
        const entity = await store(env).get(id);
        return { item: entity ? await itemOf(kind, entity, env) : null };
      },
    }),
    defineOperation({
      name: `${prefix}_CREATE`,
      description: `Creates one ${noun}. ${kind.about}`,
      effect: "creates",
      needs: toWrite,
      input: z.object({ data: jsonObjectSchema }),
      advertised: z.object({ data: kind.data }),
      handle: ({ data }, context) => createEntity(kind, data, context),
    }),
    defineOperation({
      name: `${prefix}_UPDATE`,
      description: `Changes one ${noun}. Each field in data replaces the stored one; null clears it. See ${prefix}_CREATE.`,
      effect: "changes",
      needs: toWrite,
      input: updateSchema,
      handle: (args, context) => updateEntity(kind, args, context),
    }),
    defineOperation({
      name: `${prefix}_DELETE`,
      description: `Deletes one ${noun}.`,
      effect: "changes",
      needs: toWrite,
      input: z.object({ id: z.string() }),
      handle: ({ id }, context) => deleteEntity(kind, id, context),
    }),
  ];
  return operations.filter(({ name }) => kind.verbs?.includes(name.slice(prefix.length + 1)) ?? true);
}
