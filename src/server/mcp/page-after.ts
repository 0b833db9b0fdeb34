import { Refusal } from "../../basics/refusal.ts";
import type { Context } from "../../operations/operation.ts";
import { perform } from "../../operations/perform.ts";
import type { Results } from "../../operations/results/results.ts";
import type { Where } from "../../store/queries/query.ts";

type Listing = "COLLECTION_WORKFLOW_LIST" | "COLLECTION_PROMPT_LIST";

const PAGE_SIZE = 100;
/** A page of this size is within the limit on bytes, however large its entities are. */
const SAFE_PAGE_SIZE = 5;

/** A page of a collection in the order of its ids. The cursor is the last id, so edits between pages shift nothing. */
export async function pageAfter<Name extends Listing>(
  name: Name,
  { cursor = "", only = [] }: { cursor?: string; only?: Where[] },
  context: Context,
): Promise<{ items: Results[Name]["items"]; nextCursor?: string }> {
  const query = {
    where: { operator: "and", conditions: [{ field: ["id"], operator: "gt", value: cursor }, ...only] },
    orderBy: [{ field: ["id"], direction: "asc" }],
  };
  const { items, hasMore } = await perform(name, { ...query, limit: PAGE_SIZE }, context).catch((error) => {
    if (!(error instanceof Refusal)) throw error;
    return perform(name, { ...query, limit: SAFE_PAGE_SIZE }, context);
  });
  return { items, nextCursor: hasMore ? items.at(-1)?.id : undefined };
}
