import type { z } from "zod";
import { isObject, type JsonObject, listOf } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import {
  type DefinedName,
  type Definition,
  defineOperation,
  guessed,
  type Operation,
  type ResultOf,
} from "../operation.ts";

const WHERE = '"where": {"field": ["title"], "operator": "contains", "value": "refund"}';
const ORDER_BY = '"orderBy": [{"field": ["updated_at"], "direction": "desc"}]';

const FILTERS = ["filter", "filters", "query", "q", "search", "searchTerm", "name_contains", "conditions"];
const FIELDS = ["id", "ids", "name", "title", "status", "tag", "tags", "waiting", "dry_run", "parent_id", "created_by"];
const PERIODS = ["created_after", "created_before", "since", "until"];
const ORDERS = ["sort", "sortBy", "sort_by", "sortOrder", "sort_order", "order", "direction"];
const PAGING = ["page", "pageSize", "page_size", "perPage", "per_page", "skip", "cursor"];

/** Arguments of other APIs' lists. Ignoring one would give a list that looks filtered, sorted or paged, and is not. */
export const LIST_GUESSES = {
  ...guessed([...FILTERS, ...FIELDS, ...PERIODS], `Filter with ${WHERE}, and sort with "orderBy".`),
  ...guessed(ORDERS, `Sort with ${ORDER_BY}, and filter with "where".`),
  ...guessed(PAGING, 'Page with "limit" and "offset".'),
};

/** Defines a LIST operation, which refuses the arguments that callers guess from other APIs. */
export function defineList<Name extends DefinedName, Input extends z.ZodObject, Result extends ResultOf<Name>>(
  definition: Omit<Definition<Name, Input, Result>, "effect" | "guesses">,
): Operation<Result> {
  const guesses = Object.fromEntries(
    Object.entries(LIST_GUESSES).filter(([name]) => !(name in definition.input.shape)),
  );
  const operation = defineOperation({ ...definition, effect: "reads", guesses });
  return {
    ...operation,
    async run(args, context) {
      refuseGuessedDirection(args);
      const meant = Object.entries(args).filter(([name, value]) => !(Object.hasOwn(guesses, name) && isEmpty(value)));
      return operation.run(Object.fromEntries(meant), context);
    },
  };
}

/** An empty filter asks for the whole list, and gets it. */
function isEmpty(value: unknown): boolean {
  return value === "" || (typeof value === "object" && Object.keys(value ?? {}).length === 0);
}

function refuseGuessedDirection({ orderBy }: JsonObject): void {
  for (const [index, term] of listOf(orderBy).entries()) {
    const guess = isObject(term) && !term.direction && ["order", "dir", "sort", "desc"].find((name) => term[name]);
    if (guess) throw new Refusal("invalid", `orderBy[${index}]: "${guess}" is no field here. Write ${ORDER_BY}.`);
  }
}
