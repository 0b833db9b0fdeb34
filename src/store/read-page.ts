import { formatBytes, MB } from "../basics/bytes.ts";
import { ValueError } from "../language/value-error.ts";
import type { Page, Query } from "./query.ts";
import { type Fields, querySql } from "./query-sql.ts";

/** A page is held in memory several times over on its way out. */
const MAX_PAGE_BYTES = 12 * MB;

interface Listing {
  /** The table. */
  name: string;
  /** SQL for the rows that may be listed at all. */
  among: string;
  fields: Fields;
}

/**
 * One page of a table's rows, with the count of all that match.
 * @throws ValueError
 */
export async function readPage<Row>(
  db: D1Database,
  { name, among, fields }: Listing,
  query: Query,
): Promise<Page<Row>> {
  const { limit = 50, offset = 0 } = query;
  const { where, order, values } = querySql(query, fields);
  const matching = `FROM ${name} WHERE ${among} AND ${where}`;
  const page = `${matching} ORDER BY ${order} LIMIT ?2 OFFSET ?3`;
  const fits = `(SELECT total(size) FROM (SELECT length(body) AS size ${page})) <= ${MAX_PAGE_BYTES}`;

  const [counted, listed] = await db.batch([
    db.prepare(`SELECT count(*) AS count ${matching}`).bind(values),
    db.prepare(`SELECT * FROM (SELECT * ${page}) WHERE ${fits}`).bind(values, limit, offset),
  ]);
  const [{ count: totalCount }] = (counted?.results ?? []) as [{ count: number }];
  const items = (listed?.results ?? []) as Row[];
  if (items.length === 0 && totalCount > offset) {
    throw new ValueError(`This page is over the limit of ${formatBytes(MAX_PAGE_BYTES)}. Ask with a smaller "limit".`);
  }
  return { items, totalCount, hasMore: offset + items.length < totalCount };
}
