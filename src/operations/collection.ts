import { z } from "zod";
import type { JsonObject } from "../basics/json.ts";
import type { Env } from "../execution/env.ts";
import { jsonObjectSchema } from "../language/schema/step.ts";
import type { Collection, Content, Entity } from "../store/collection.ts";
import { querySchema } from "../store/query.ts";
import { checked } from "./checked.ts";
import { type Context, defineOperation, type Operation } from "./operation.ts";
import { Refusal } from "./refusal.ts";

export const idSchema = z.string().min(1).max(200);

/** The fields that every entity takes. */
export const commonFields = { id: idSchema.optional(), title: z.string().min(1), description: z.string().nullish() };

/** What one kind of entity adds to the five tools of a collection. */
export interface Kind<Body> {
  /** In lower case: "workflow". */
  noun: string;
  /** What one is, and what to know when creating one. */
  about: string;
  /** What `data` may hold, as clients are told. */
  data: z.ZodObject;
  store(env: Env): Collection<Body>;
  /** Makes what is to be saved from the fields given and, in an update, the entity as it is. `extra` joins the reply. */
  compose(data: JsonObject, place: { id: string; current?: Entity<Body> }, env: Env): Promise<Composed<Body>>;
  present(entity: Entity<Body>): JsonObject;
}

export type Composed<Body> = Content<Body> & { extra?: JsonObject };

const MAX_UPDATE_TRIES = 5;

export function commonOf({ body: _, ...common }: Entity<unknown>): JsonObject {
  return common;
}

export function notFound(noun: string, id: string): Refusal {
  return new Refusal(
    "not_found",
    `There is no ${noun} "${id}". COLLECTION_${noun.toUpperCase()}_LIST shows what there is.`,
  );
}

/** LIST, GET, CREATE, UPDATE and DELETE, in Mesh's shapes. */
export function collectionOperations<Body>(kind: Kind<Body>): Operation[] {
  const { noun, store, present } = kind;
  const prefix = `COLLECTION_${noun.toUpperCase()}`;
  return [
    defineOperation({
      name: `${prefix}_LIST`,
      description: `Lists ${noun}s, with filters, order and paging.`,
      effect: "reads",
      input: querySchema,
      async handle(query, { env }) {
        const page = await store(env).list(query);
        return { ...page, items: page.items.map(present) };
      },
    }),
    defineOperation({
      name: `${prefix}_GET`,
      description: `Reads one ${noun}. The item is null if there is none.`,
      effect: "reads",
      input: z.object({ id: z.string() }),
      async handle({ id }, { env }) {
        const entity = await store(env).get(id);
        return { item: entity ? present(entity) : null };
      },
    }),
    defineOperation({
      name: `${prefix}_CREATE`,
      description: `Creates a ${noun}. ${kind.about}`,
      effect: "creates",
      input: z.object({ data: jsonObjectSchema }),
      advertised: z.object({ data: kind.data }),
      handle: ({ data }, context) => create(kind, data, context),
    }),
    defineOperation({
      name: `${prefix}_UPDATE`,
      description: `Changes a ${noun}. Each field in data replaces the stored one; null clears it. See ${prefix}_CREATE.`,
      effect: "changes",
      input: z.object({ id: z.string(), data: jsonObjectSchema }),
      handle: ({ id, data }, context) => update(kind, id, data, context),
    }),
    defineOperation({
      name: `${prefix}_DELETE`,
      description: `Deletes a ${noun}.`,
      effect: "changes",
      input: z.object({ id: z.string() }),
      async handle({ id }, { env }) {
        const entity = await store(env).delete(id);
        if (!entity) throw notFound(noun, id);
        return { item: present(entity) };
      },
    }),
  ];
}

async function create<Body>(kind: Kind<Body>, data: JsonObject, { env, caller }: Context): Promise<JsonObject> {
  const id = checked(idSchema, data.id ?? crypto.randomUUID(), ["id"]);
  const { extra, ...content } = await kind.compose(data, { id }, env);
  const entity = await kind.store(env).create(id, content, caller);
  if (entity) return { item: kind.present(entity), ...extra };
  const fix = `Choose another id, or change it with COLLECTION_${kind.noun.toUpperCase()}_UPDATE.`;
  throw new Refusal("conflict", `A ${kind.noun} with the id "${id}" exists already. ${fix}`);
}

async function update<Body>(
  kind: Kind<Body>,
  id: string,
  data: JsonObject,
  { env, caller }: Context,
): Promise<JsonObject> {
  const store = kind.store(env);
  // If another update gets in between, this one is laid over that one, and neither is lost.
  for (let tries = 0; tries < MAX_UPDATE_TRIES; tries++) {
    const current = await store.get(id);
    if (!current) throw notFound(kind.noun, id);
    const { extra, ...content } = await kind.compose(data, { id, current }, env);
    const entity = await store.update(current, content, caller);
    if (entity) return { success: true, item: kind.present(entity), ...extra };
  }
  throw new Refusal("conflict", `Others keep changing the ${kind.noun} "${id}", so nothing was saved. Try again.`);
}
