import { formatBytes, MB } from "../../basics/bytes.ts";
import { ValueError } from "../../language/value-error.ts";
import { retryD1 } from "../../platform/d1-retry.ts";
import type { Page, Query } from "./query.ts";
import { type Fields, querySql } from "./query-sql.ts";

/** A page is held in memory several times over on its way out. */
const MAX_PAGE_BYTES = 12 * MB;

export interface Listing {
  /** The table. */
  name: string;
  /** SQL for the rows that may be listed at all. */
  among: string;
  fields: Fields;
  /** The index that finds the page. Default: SQLite's choice. */
  index?: string;
  /** A table that the same conditions fit, and whose `column` adds up to the count. Default: the rows are counted. */
  counts?: { table: string; column: string };
}

/**
 * One page of a table's rows, with the count of all that match. Without `withTotal`, counting stops one row past the page.
 * @throws ValueError
 */
export async function readPage<Row>(
  db: D1Database,
  { name, among, fields, index, counts }: Listing,
  query: Query,
  withTotal = true,
): Promise<Page<Row>> {
  const { limit = 50, offset = 0 } = query;
  const { where, order, values } = querySql(query, fields);
  const matching = `WHERE ${among} AND ${where}`;
  const indexed = index ? `${name} INDEXED BY ${index}` : name;

  let count = `SELECT count(*) AS count FROM ${name} ${matching}`;
  if (counts) count = `SELECT total(${counts.column}) AS count FROM ${counts.table} ${matching}`;
  else if (!withTotal)
    count = `SELECT count(*) AS count FROM (SELECT 1 FROM ${indexed} ${matching} LIMIT ${offset + limit + 1})`;

  // Only rowids are sorted, so that no body is read for a row that does not make the page.
  const onPage = `FROM ${name} NOT INDEXED WHERE rowid IN page`;
  const list = `WITH page AS MATERIALIZED (SELECT rowid FROM ${indexed} ${matching} ORDER BY ${order} LIMIT ?2 OFFSET ?3)
    SELECT * ${onPage} AND (SELECT total(length(body)) ${onPage}) <= ${MAX_PAGE_BYTES} ORDER BY ${order}`;

  // D1 promises to retry a single read, and says nothing of a batch of them.
  const [counted, listed] = await retryD1(() =>
    db.batch([db.prepare(count).bind(values), db.prepare(list).bind(values, limit, offset)]),
  );
  const [{ count: totalCount }] = (counted?.results ?? []) as [{ count: number }];
  const items = (listed?.results ?? []) as Row[];
  if (items.length === 0 && totalCount > offset) {
    throw new ValueError(`This page is over the limit of ${formatBytes(MAX_PAGE_BYTES)}. Ask with a smaller "limit".`);
  }
  return { items, ...(withTotal && { totalCount }), hasMore: offset + items.length < totalCount };
}
