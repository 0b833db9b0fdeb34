import type { z } from "zod";
import type { Permission } from "../../access/roles.ts";
import type { JsonObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { Env } from "../../platform/env.ts";
import type { Collection, Content, Entity } from "../../store/collections/collection.ts";
import type { Context, Operation } from "../operation.ts";
import type { CollectionResults, Item } from "../results/collection.ts";

/** What one kind of entity adds to the five tools of a collection. */
export interface Kind<Body, Shown extends Item = Item> {
  /** In lower case: "workflow". */
  noun: string;
  /** What one is, and what to know when creating one. */
  about: string;
  /** What `data` may hold, as clients are told. */
  data: z.ZodObject;
  store(env: Env): Collection<Body>;
  /** Makes what is to be saved from the fields given and, in an update, the entity as it is. */
  compose(data: JsonObject, place: { id: string; current?: Entity<Body> }, context: Context): Promise<Composed<Body>>;
  /** The items of a reply. It takes many at once, so that what they need can be read in one query. */
  present(entities: Entity<Body>[], env: Env): Shown[] | Promise<Shown[]>;
  /** Called once an entity is created or updated. */
  saved?(entity: Entity<Body>, env: Env): Promise<void>;
  deleted?(entity: Entity<Body>, env: Env): Promise<void>;
  /** LIST, if it takes more than the common query. */
  list?: Operation;
  /** Default: all five. */
  verbs?: string[];
  /** Default: `read` and `edit`. */
  needs?: { toRead: Permission; toWrite: Permission };
  /** Makes each id, in place of the caller. */
  newId?(): string;
}

export interface Composed<Body> extends Content<Body> {
  /** For the reply. They are not stored. */
  warnings?: CollectionResults["create"]["warnings"];
  /** Fields of the new item that only the reply to CREATE shows. */
  shownOnce?: JsonObject;
}

export function prefixOf(noun: string): `COLLECTION_${string}` {
  return `COLLECTION_${noun.toUpperCase().replace(" ", "_")}`;
}

export async function itemOf<Body>(kind: Kind<Body>, entity: Entity<Body>, env: Env): Promise<Item> {
  return (await kind.present([entity], env))[0] as Item;
}

export function notFound(noun: string, id: string): Refusal {
  return new Refusal("not_found", `There is no ${noun} "${id}". ${prefixOf(noun)}_LIST shows what there is.`);
}
