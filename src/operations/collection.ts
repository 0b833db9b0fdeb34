import { z } from "zod";
import { MB } from "../basics/bytes.ts";
import type { JsonObject } from "../basics/json.ts";
import type { Env } from "../execution/env.ts";
import { serialize } from "../language/limits.ts";
import { jsonObjectSchema } from "../language/schema/config.ts";
import type { Collection, Content, Entity } from "../store/collection.ts";
import { querySchema } from "../store/query.ts";
import { checked } from "./checked.ts";
import { type Context, defineOperation, type Operation } from "./operation.ts";
import { Refusal } from "./refusal.ts";
import type { Permission } from "./roles.ts";

export const idSchema = z.string().min(1).max(200);

/** The fields that every entity takes. */
export const commonFields = { id: idSchema.optional(), title: z.string().min(1), description: z.string().optional() };

/** What one kind of entity adds to the five tools of a collection. */
export interface Kind<Body> {
  /** In lower case: "workflow". */
  noun: string;
  /** What one is, and what to know when creating one. */
  about: string;
  /** What `data` may hold, as clients are told. */
  data: z.ZodObject;
  store(env: Env): Collection<Body>;
  /** Makes what is to be saved from the fields given and, in an update, the entity as it is. `extra` joins the reply, and `shownOnce` its item. */
  compose(data: JsonObject, place: { id: string; current?: Entity<Body> }, context: Context): Promise<Composed<Body>>;
  /** The items of a reply. It takes many at once, so that what they need can be read in one query. */
  present(entities: Entity<Body>[], env: Env): JsonObject[] | Promise<JsonObject[]>;
  /** Called once an entity is created or updated. */
  saved?(entity: Entity<Body>, env: Env): Promise<void>;
  /** LIST, if it takes more than the common query. */
  list?: Operation;
  /** Default: all five. */
  verbs?: string[];
  /** Default: `read` and `edit`. */
  needs?: { toRead: Permission; toWrite: Permission };
  /** Makes each id, in place of the caller. */
  newId?(): string;
}

export type Composed<Body> = Content<Body> & { extra?: JsonObject; shownOnce?: JsonObject };

const updateSchema = z.object({
  id: z.string(),
  data: jsonObjectSchema,
  ifVersion: z.int().optional().describe("Saves only if this is still the version."),
});

const MAX_ENTITY_BYTES = 1.5 * MB;
const MAX_UPDATE_TRIES = 5;

export function commonOf({ body: _, source, file, ...common }: Entity<unknown>): JsonObject {
  return { ...common, _source: source, ...(file !== null && { _file: file }) };
}

/** The fields of an update laid over the stored ones, less those that it clears with `null`. */
export function merged(current: Entity<object> | undefined, data: JsonObject): JsonObject {
  const fields = { title: current?.title, description: current?.description, ...current?.body, ...data };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null && value !== undefined));
}

export function notFound(noun: string, id: string): Refusal {
  return new Refusal("not_found", `There is no ${noun} "${id}". ${prefixOf(noun)}_LIST shows what there is.`);
}

/** LIST, GET, CREATE, UPDATE and DELETE, in Mesh's shapes. */
export function collectionOperations<Body>(kind: Kind<Body>): Operation[] {
  const { noun, store } = kind;
  const prefix = prefixOf(noun);
  const [toRead, toWrite] = [[kind.needs?.toRead ?? "read"], [kind.needs?.toWrite ?? "edit"]];
  const operations = [
    kind.list ??
      defineOperation({
        name: `${prefix}_LIST`,
        description: `Lists ${noun}s, with filters, order and paging.`,
        effect: "reads",
        needs: toRead,
        input: querySchema,
        async handle(query, { env }) {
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
      async handle({ id }, { env }) {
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
      handle: ({ data }, context) => create(kind, data, context),
    }),
    defineOperation({
      name: `${prefix}_UPDATE`,
      description: `Changes one ${noun}. Each field in data replaces the stored one; null clears it. See ${prefix}_CREATE.`,
      effect: "changes",
      needs: toWrite,
      input: updateSchema,
      handle: (args, context) => update(kind, args, context),
    }),
    defineOperation({
      name: `${prefix}_DELETE`,
      description: `Deletes one ${noun}.`,
      effect: "changes",
      needs: toWrite,
      input: z.object({ id: z.string() }),
      async handle({ id }, { env }) {
        const entity = await changeable(kind, id, env);
        await store(env).delete(id);
        return { item: await itemOf(kind, entity, env) };
      },
    }),
  ];
  return operations.filter(({ name }) => kind.verbs?.includes(name.slice(prefix.length + 1)) ?? true);
}

function prefixOf(noun: string): string {
  return `COLLECTION_${noun.toUpperCase().replace(" ", "_")}`;
}

async function itemOf<Body>(kind: Kind<Body>, entity: Entity<Body>, env: Env): Promise<JsonObject | undefined> {
  return (await kind.present([entity], env))[0];
}

async function changeable<Body>({ noun, store }: Kind<Body>, id: string, env: Env): Promise<Entity<Body>> {
  const entity = await store(env).get(id);
  if (!entity) throw notFound(noun, id);
  refuseMirrored(noun, entity);
  return entity;
}

export function refuseMirrored(noun: string, entity: Entity<unknown> | undefined): void {
  if (!entity?.file) return;
  throw new Refusal("conflict", `The ${noun} "${entity.id}" comes from the file ${entity.file}. Change it there.`);
}

/** A row of D1 holds 2 MB. */
async function compose<Body>(kind: Kind<Body>, ...args: Parameters<Kind<Body>["compose"]>): Promise<Composed<Body>> {
  const composed = await kind.compose(...args);
  serialize([composed.title, composed.description, composed.body], `The ${kind.noun}`, MAX_ENTITY_BYTES);
  return composed;
}

async function create<Body>(kind: Kind<Body>, data: JsonObject, context: Context): Promise<JsonObject> {
  const { env, caller } = context;
  const id = kind.newId?.() ?? checked(idSchema, data.id ?? crypto.randomUUID(), ["id"]);
  const { extra, shownOnce, ...content } = await compose(kind, data, { id }, context);
  const entity = await kind.store(env).create(id, content, caller);
  if (entity) {
    await kind.saved?.(entity, env);
    return { item: { ...(await itemOf(kind, entity, env)), ...shownOnce }, ...extra };
  }
  refuseMirrored(kind.noun, await kind.store(env).get(id));
  const fix = `Choose another id, or change it with ${prefixOf(kind.noun)}_UPDATE.`;
  throw new Refusal("conflict", `The ${kind.noun} "${id}" exists already. ${fix}`);
}

async function update<Body>(
  kind: Kind<Body>,
  { id, data, ifVersion }: z.infer<typeof updateSchema>,
  context: Context,
): Promise<JsonObject> {
  const { env, caller } = context;
  const store = kind.store(env);
  // If another update gets in between, this one is laid over that one, and neither is lost.
  for (let tries = 0; tries < MAX_UPDATE_TRIES; tries++) {
    const current = await changeable(kind, id, env);
    if (ifVersion !== undefined && ifVersion !== current.version) {
      const found = `The ${kind.noun} "${id}" is at version ${current.version}, not ${ifVersion}`;
      throw new Refusal("conflict", `${found}, so nothing was saved. Read it again, and make your change to that.`);
    }
    const { extra, ...content } = await compose(kind, data, { id, current }, context);
    const entity = await store.update(current, content, caller);
    if (!entity) continue;
    await kind.saved?.(entity, env);
    return { success: true, item: await itemOf(kind, entity, env), ...extra };
  }
  throw new Refusal("conflict", `Others keep changing the ${kind.noun} "${id}", so nothing was saved. Try again.`);
}
