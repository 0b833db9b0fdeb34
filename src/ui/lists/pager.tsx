import type { ReactNode } from "react";
import type { Page } from "../api/types.ts";
import { useFilters } from "./use-filters.ts";

const PAGE_SIZE = 25;

/** The arguments that make a LIST give the page that the address names. */
export function usePaging(): { limit: number; offset: number } {
  const [filter] = useFilters();
  return { limit: PAGE_SIZE, offset: Math.max(Number.parseInt(filter("offset"), 10) || 0, 0) };
}

export function Pager({ page: { items, totalCount, hasMore } }: { page: Page<unknown> }): ReactNode {
  const [, setFilter] = useFilters();
  const { offset } = usePaging();
  if (offset === 0 && !hasMore) return null;
  const turn = (pages: number) => () => setFilter("offset", String(Math.max(offset + pages * PAGE_SIZE, 0)));
  return (
    <nav className="row" aria-label="Pages">
      <span className="muted grow">
        {offset + 1}–{offset + items.length}
        {totalCount !== undefined && ` of ${totalCount.toLocaleString("en-US")}`}
      </span>
      <button type="button" className="button" disabled={offset === 0} onClick={turn(-1)}>
        Previous
      </button>
      <button type="button" className="button" disabled={!hasMore} onClick={turn(1)}>
        Next
      </button>
    </nav>
  );
}
