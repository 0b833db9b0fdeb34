import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Page } from "../api/types.ts";
import { Loaded } from "../parts/loaded.tsx";
import { Pager } from "./pager.tsx";

interface Props<Item> {
  query: UseQueryResult<Page<Item>>;
  empty: ReactNode;
  children(items: Item[]): ReactNode;
}

/** One page of a collection with its pager, or else its loading, failed or empty state. */
export function PageOf<Item>({ query, empty, children }: Props<Item>): ReactNode {
  return (
    <Loaded query={query}>
      {(page) => (
        <>
          {page.items.length > 0 ? children(page.items) : empty}
          <Pager page={page} />
        </>
      )}
    </Loaded>
  );
}
