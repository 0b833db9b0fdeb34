import { byteLength } from "../../basics/bytes.ts";
import { describeType, own } from "../../basics/json.ts";
import { suggest } from "../../language/nearest.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Comparison, Query, Where } from "./query.ts";

/** The SQL for each field that a query may name. A `list` is a JSON array. */
export type Fields = Record<string, string | { list: string }>;

const MAX_CONDITIONS = 200;
const MAX_DEPTH = 16;
const MAX_LIKE_BYTES = 50;
const SIGNS = { gt: ">", gte: ">=", lt: "<", lte: "<=" };

/**
 * Turns a query into SQL that holds none of its text. D1 binds 100 parameters at most, so all values travel
 * in one JSON array, bound as `?1`.
 *
 * @throws ValueError
 */
export function querySql(
  { where, orderBy = [] }: Query,
  fields: Fields,
): { where: string; order: string; values: string } {
  const values: unknown[] = [];
  const bind = (value: unknown): string => `(?1 ->> ${values.push(value) - 1})`;
  let conditions = 0;

  const compile = (part: Where, depth: number): string => {
    if (++conditions > MAX_CONDITIONS || depth > MAX_DEPTH) {
      throw new ValueError(
        `where: The limit is ${MAX_CONDITIONS} conditions, ${MAX_DEPTH} deep. Use "in" for many values.`,
      );
    }
    if ("field" in part) {
      const field = fieldSql(part.field, fields, "where");
      if (typeof field === "string") return compare(field, part, bind);
      const member = part.operator === "contains" ? { ...part, operator: "eq" as const } : part;
      return `EXISTS (SELECT 1 FROM json_each(${field.list}) AS member WHERE ${compare("member.value", member, bind)})`;
    }
    const parts = part.conditions.map((condition) => compile(condition, depth + 1));
    if (parts.length === 0) return "TRUE";
    // SQL's NOT would drop the rows where a field is null, although they do not match.
    return part.operator === "not" ? `(${join(parts, "AND")} IS NOT TRUE)` : join(parts, part.operator.toUpperCase());
  };

  const terms = (orderBy.length > 0 ? orderBy : [{ field: ["created_at"], direction: "desc" as const }]).map((term) => {
    const field = fieldSql(term.field, fields, "orderBy");
    const nulls = "nulls" in term && term.nulls ? ` NULLS ${term.nulls}` : "";
    return `${typeof field === "string" ? field : field.list} ${term.direction ?? "asc"}${nulls}`;
  });
  // The rowid breaks ties, so that pages never overlap; in the last term's direction, an index still serves.
  const order = [...terms, `rowid ${orderBy.length > 0 ? (orderBy.at(-1)?.direction ?? "asc") : "desc"}`].join(", ");
  const condition = where ? compile(where, 0) : "TRUE";
  return { where: `${condition} AND ?1 IS NOT NULL`, order, values: JSON.stringify(values) };
}

/** Older versions of Mesh put the field's name last, after its table's. */
export function fieldSql(path: string[], fields: Fields, place: string): Fields[string] {
  const name = path.join(".");
  const sql = own(fields, name) ?? own(fields, path.at(-1) ?? "");
  if (sql === undefined)
    throw new ValueError(`${place}: "${name}" is no field. ${suggest(name, Object.keys(fields), "fields")}`);
  return sql as Fields[string];
}

/** Joins conditions as a balanced tree, because D1 allows expressions a depth of 100. */
function join(parts: string[], operator: string): string {
  if (parts.length === 1) return `(${parts[0]})`;
  const middle = Math.ceil(parts.length / 2);
  return `(${join(parts.slice(0, middle), operator)} ${operator} ${join(parts.slice(middle), operator)})`;
}

function compare(
  field: string,
  { operator, value = null, field: path }: Comparison,
  bind: (value: unknown) => string,
): string {
  if (operator === "in") return `${field} IN (SELECT value FROM json_each(${bind([value].flat())}))`;
  if (typeof value === "object" && value !== null) {
    throw new ValueError(
      `where: "${path.join(".")}" cannot be compared with ${describeType(value)}. Give a single value.`,
    );
  }
  if (operator === "eq") return `${field} IS ${bind(value)}`;
  if (operator !== "like" && operator !== "contains") return `${field} ${SIGNS[operator]} ${bind(value)}`;

  const text = String(value ?? "");
  if (operator === "contains" || !text.includes("%")) return `instr(lower(${field}), lower(${bind(text)})) > 0`;
  if (byteLength(text) <= MAX_LIKE_BYTES) return `${field} LIKE ${bind(text)}`;
  return matchSegments(field, text, bind);
}

/** LIKE for a pattern that is too long for D1: finds the segments between its `%`s one after another. */
function matchSegments(field: string, pattern: string, bind: (value: unknown) => string): string {
  const segments = `\u0001${pattern}\u0001`.split("%").filter(Boolean);
  const segment = `lower(${bind(segments)} ->> found)`;
  return `EXISTS (WITH RECURSIVE scan(found, rest) AS (SELECT 0, char(1) || lower(${field}) || char(1) UNION ALL
    SELECT found + 1, substr(rest, instr(rest, ${segment}) + length(${segment})) FROM scan WHERE instr(rest, ${segment}) > 0)
    SELECT 1 FROM scan WHERE found = ${segments.length})`;
}
