import { own } from "../../basics/json.ts";
import type { Query, Where } from "../queries/query.ts";
import { type Fields, fieldSql } from "../queries/query-sql.ts";
import type { Listing } from "../queries/read-page.ts";

export const STATUSES = ["enqueued", "running", "success", "error", "cancelled"] as const;

/** With `workflow_id`, these columns divide executions into groups, each counted in a row of `execution_counts`. */
const GROUP_VALUES = { status: STATUSES, waiting: [0, 1], waits_on_child: [0, 1], dry_run: [0, 1] };

const IN_COLUMNS = ["id", "workflow_id", "created_at", "updated_at", ...Object.keys(GROUP_VALUES)];
const IN_BODY = [
  "title",
  "description",
  "created_by",
  "error",
  "parent_id",
  "gateway_id",
  "virtual_mcp_id",
  "timeout_ms",
  "start_at_epoch_ms",
  "started_at_epoch_ms",
  "completed_at_epoch_ms",
  "deadline_at_epoch_ms",
];

const FIELDS: Fields = {
  ...Object.fromEntries(IN_COLUMNS.map((name) => [name, name])),
  ...Object.fromEntries(IN_BODY.map((name) => [name, `body ->> '${name}'`])),
  workflow: "workflow_id",
  workflow_collection_id: "workflow_id",
};

/**
 * How to answer a query of executions without reading the whole table.
 *
 * Two indexes hold each group in order of creation. If a query names the values of every column of the groups, SQLite
 * reads each group only until a row no longer makes the page. So the columns that the query leaves open are given all
 * their values.
 *
 * @throws ValueError
 */
export function listingFor(query: Query): Listing {
  const conditions = conjuncts(query.where);
  const fixed = new Set(conditions.filter(namesValues).map(columnOf));
  const isByUpdate = [...conditions, ...(query.orderBy?.slice(0, 1) ?? [])].some(
    (part) => columnOf(part) === "updated_at",
  );
  const listing = {
    name: "executions",
    fields: FIELDS,
    among: "TRUE",
    counts: conditions.every(selectsGroups) ? { table: "execution_counts", column: "executions" } : undefined,
  };
  const open = Object.entries(GROUP_VALUES).filter(([column]) => !fixed.has(column));
  const among = ["TRUE", ...open.map(([column, values]) => `${column} IN (${values.map(literal)})`)].join(" AND ");

  // SQLite has no statistics here. It would take the index of statuses for "success", which narrows nothing.
  if (fixed.has("id")) return listing;
  if (fixed.has("workflow_id")) return { ...listing, among, index: "executions_by_workflow" };
  if (isByUpdate) return { ...listing, index: "executions_by_update" };
  const isGrouped = Object.keys(GROUP_VALUES).some((column) => fixed.has(column));
  return isGrouped ? { ...listing, among, index: "executions_by_status" } : listing;
}

/** The conditions that must all hold. */
function conjuncts(where: Where | undefined): Where[] {
  if (!where) return [];
  return where.operator === "and" ? where.conditions.flatMap(conjuncts) : [where];
}

function namesValues({ operator }: Where): boolean {
  return operator === "eq" || operator === "in";
}

function columnOf(part: Where | { field: string[] }): string {
  return "field" in part ? String(fieldSql(part.field, FIELDS, "operator" in part ? "where" : "orderBy")) : "";
}

/** Whether a condition holds for all of a group or none. The counts spell "no workflow" as empty text, not as null. */
function selectsGroups(condition: Where): boolean {
  if (!("field" in condition)) return condition.conditions.every(selectsGroups);
  const column = columnOf(condition);
  if (column !== "workflow_id") return own(GROUP_VALUES, column) !== undefined;
  return namesValues(condition) && [condition.value].flat().every((id) => typeof id === "string" && id !== "");
}

function literal(value: string | number): string {
  return typeof value === "string" ? `'${value}'` : String(value);
}
