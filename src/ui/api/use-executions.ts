import { keepPreviousData, type UseQueryResult, useQuery } from "@tanstack/react-query";
import type { JsonObject } from "../../basics/json.ts";
import type { Summary } from "../../execution/views/summary.ts";
import { call } from "./call.ts";
import type { Page } from "./types.ts";
import { POLL_MS } from "./use-tool.ts";
import { allOf, createdSince, matching } from "./where.ts";

/** No index serves a search, so it looks among this many executions unless asked for more. */
export const SEARCHED_EXECUTIONS = 1000;

interface Selection {
  workflowId?: string;
  /** The conditions that the index has counts for. */
  where: JsonObject;
  /** Only those created at this time or later. */
  since: string | null;
  search: string;
  searchAll: boolean;
  limit: number;
  offset: number;
}

/** `isPartial`: older executions were not searched. */
type Found = Page<Summary> & { isPartial?: boolean };

/** A page of executions. D1 bills each row read, so nothing is asked for whose cost grows with the number of executions. */
export function useExecutions(selection: Selection): UseQueryResult<Found> {
  return useQuery({
    queryKey: ["executions", selection],
    queryFn: ({ signal }) => find(selection, signal),
    refetchInterval: selection.search ? undefined : POLL_MS,
    placeholderData: keepPreviousData,
  });
}

async function find(selection: Selection, signal: AbortSignal): Promise<Found> {
  const { workflowId, where, since, search, searchAll, limit, offset } = selection;
  const list = (args: JsonObject): Promise<Page<Summary>> =>
    call("COLLECTION_WORKFLOW_EXECUTION_LIST", { workflow_id: workflowId, withTotal: false, ...args }, { signal });
  const filters = allOf(where, since && createdSince(since));
  if (!search) return list({ where: filters, limit, offset, withTotal: !since });

  const edge = searchAll ? undefined : await list({ where: filters, limit: 1, offset: SEARCHED_EXECUTIONS - 1 });
  const oldest = edge?.hasMore ? edge.items[0]?.created_at : undefined;
  const searched = oldest ? allOf(where, createdSince(oldest)) : filters;
  const found = allOf(searched, matching(search, ["title", "id", "error", "created_by"]));
  return { ...(await list({ where: found, limit, offset })), isPartial: oldest !== undefined };
}
