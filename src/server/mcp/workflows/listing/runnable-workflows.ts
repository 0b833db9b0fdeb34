/** Stored workflows as they would run. One that cannot be read is left out, so that it spoils no list. */

import type { JsonObject } from "../../../../basics/json.ts";
import { childWorkflowsOf } from "../../../../language/actions/action-calls.ts";
import { whyNotAllowed } from "../../../../language/allowed-tools.ts";
import type { Workflow } from "../../../../language/schema/workflow.ts";
import { whyUnfinished } from "../../../../language/validation/workflow.ts";
import { ValueError } from "../../../../language/value-error.ts";
import { logFault } from "../../../../platform/log.ts";
import type { Entity } from "../../../../store/collections/collection.ts";
import { readWorkflow, workflowsIn } from "../../../../store/collections/workflows.ts";
import type { Page, Where } from "../../../../store/queries/query.ts";

export interface Runnable {
  id: string;
  /** It differs after every save. */
  revision: string;
  workflow: Workflow;
  /** The ids of the workflows that it starts itself. */
  children: string[];
}

const PAGE_SIZE = 500;
/** What one page may cost, however many workflows are passed over. */
const MAX_READS = 12;
const MAX_CHARACTERS = 24_000_000;

export function asRunnable(entity: Entity<JsonObject>): Runnable | undefined {
  const { id, source, version, updated_at } = entity;
  return unlessBroken(id, () => {
    const { definition, tools } = readWorkflow(entity);
    // Saving has checked it, unless it is a draft.
    const workflow = definition as Workflow;
    if (whyUnfinished(workflow) || whyNotAllowed(workflow, tools)) return undefined;
    return { id, revision: `${source} ${version} ${updated_at} ${id}`, workflow, children: childWorkflowsOf(workflow) };
  });
}

export function unlessBroken<Value>(id: string, read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    logFault("workflow not offered", error, { workflow: id });
    return undefined;
  }
}

/** The next workflows that `isWanted`, in the order of their ids. The cursor is the last id that was read. */
export async function readRunnable(
  db: D1Database,
  after: string,
  isWanted: (found: Runnable) => boolean,
): Promise<{ items: Runnable[]; nextCursor?: string }> {
  const items: Runnable[] = [];
  let [cursor, limit, characters] = [after, PAGE_SIZE, 0];
  for (let reads = 0; reads < MAX_READS && characters < MAX_CHARACTERS; reads++) {
    const page = await readAfter(db, cursor, limit);
    limit = page ? Math.min(limit * 4, PAGE_SIZE) : Math.ceil(limit / 4);
    for (const entity of page?.items ?? []) {
      const found = asRunnable(entity);
      if (found && isWanted(found)) {
        if (items.length === PAGE_SIZE) return { items, nextCursor: cursor };
        items.push(found);
      }
      cursor = entity.id;
      characters += JSON.stringify(entity).length;
    }
    if (page && !page.hasMore) return { items };
  }
  return { items, nextCursor: cursor };
}

/** Gives `undefined` if that many are over the store's limit on the bytes of a page. */
async function readAfter(db: D1Database, id: string, limit: number): Promise<Page<Entity<JsonObject>> | undefined> {
  const conditions: Where[] = [
    { field: ["id"], operator: "gt", value: id },
    { field: ["status"], operator: "eq", value: "active" },
  ];
  const where: Where = { operator: "and", conditions };
  try {
    return await workflowsIn(db).list({ where, orderBy: [{ field: ["id"], direction: "asc" }], limit });
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}
