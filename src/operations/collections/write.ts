import { MB } from "../../basics/bytes.ts";
import type { JsonObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { serialize } from "../../language/limits.ts";
import type { Env } from "../../platform/env.ts";
import type { Content, Entity } from "../../store/collections/collection.ts";
import { checked } from "../checked.ts";
import type { Context } from "../operation.ts";
import type { CollectionResults } from "../results/collection.ts";
import { idSchema } from "./fields.ts";
import { type Composed, itemOf, type Kind, notFound, prefixOf } from "./kind.ts";

const MAX_ENTITY_BYTES = 1.5 * MB;
const MAX_UPDATE_TRIES = 5;

export async function createEntity<Body>(
  kind: Kind<Body>,
  data: JsonObject,
  context: Context,
): Promise<CollectionResults["create"]> {
  const { env, caller } = context;
  const id = kind.newId?.() ?? checked(idSchema, data.id ?? crypto.randomUUID(), ["id"]);
  const { warnings, shownOnce, ...content } = await compose(kind, data, { id }, context);
  const entity = await kind.store(env).create(id, content, caller);
  if (entity) {
    await kind.saved?.(entity, env);
    return { item: { ...(await itemOf(kind, entity, env)), ...shownOnce }, ...(warnings && { warnings }) };
  }
  refuseMirrored(kind.noun, await kind.store(env).get(id));
  const fix = `Choose another id, or change it with ${prefixOf(kind.noun)}_UPDATE.`;
  throw new Refusal("conflict", `The ${kind.noun} "${id}" exists already. ${fix}`);
}

export async function updateEntity<Body>(
  kind: Kind<Body>,
  { id, data, ifVersion }: { id: string; data: JsonObject; ifVersion?: number },
  context: Context,
): Promise<CollectionResults["update"]> {
  const { env, caller } = context;
  const store = kind.store(env);
  // If another update gets in between, this one is applied again on top of it, so neither is lost.
  for (let tries = 0; tries < MAX_UPDATE_TRIES; tries++) {
    const current = await changeable(kind, id, env);
    if (ifVersion !== undefined && ifVersion !== current.version) {
      const found = `The ${kind.noun} "${id}" is at version ${current.version}, not ${ifVersion}`;
      throw new Refusal("conflict", `${found}, so nothing was saved. Read it again, and make your change to that.`);
    }
    const { warnings, ...content } = await compose(kind, data, { id, current }, context);
    const entity = await store.update(current, content, caller);
    if (!entity) continue;
    await kind.saved?.(entity, env);
    return { success: true, item: await itemOf(kind, entity, env), ...(warnings && { warnings }) };
  }
  throw new Refusal("conflict", `Others keep changing the ${kind.noun} "${id}", so nothing was saved. Try again.`);
}

export async function deleteEntity<Body>(
  kind: Kind<Body>,
  id: string,
  { env }: Context,
): Promise<CollectionResults["delete"]> {
  const entity = await changeable(kind, id, env);
  await kind.store(env).delete(id);
  await kind.deleted?.(entity, env);
  return { item: await itemOf(kind, entity, env) };
}

export function refuseMirrored(noun: string, entity: Entity<unknown> | undefined): void {
  if (!entity?.file) return;
  throw new Refusal("conflict", `The ${noun} "${entity.id}" comes from the file ${entity.file}. Change it there.`);
}

/** A row of D1 holds 2 MB. */
export function refuseOversized(subject: string, { title, description, body }: Content<unknown>): void {
  serialize([title, description, body], subject, MAX_ENTITY_BYTES);
}

async function changeable<Body>({ noun, store }: Kind<Body>, id: string, env: Env): Promise<Entity<Body>> {
  const entity = await store(env).get(id);
  if (!entity) throw notFound(noun, id);
  refuseMirrored(noun, entity);
  return entity;
}

async function compose<Body>(kind: Kind<Body>, ...args: Parameters<Kind<Body>["compose"]>): Promise<Composed<Body>> {
  const composed = await kind.compose(...args);
  refuseOversized(`The ${kind.noun}`, composed);
  return composed;
}
