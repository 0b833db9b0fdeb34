import { isObject, type JsonObject, shorten } from "../../basics/json.ts";
import { ValueError } from "../value-error.ts";
import { Budget } from "./budget.ts";
import { checkArray, checkObject } from "./containers.ts";
import { checkCombinations, checkKind } from "./general.ts";
import { Pattern } from "./pattern.ts";
import { RefResolver } from "./ref-resolver.ts";
import { checkNumber, checkText } from "./scalars.ts";
import { type Fault, MAX_FAULTS, type Visit } from "./visit.ts";

const VISIT_COST = 10;
const REFERENCE_COST = 100;
/** Several schemas for each of a value's 100 levels, and well within the stack. */
const MAX_DEPTH = 600;

/**
 * The first few ways in which a value does not fit a JSON Schema (drafts 7 and 2019-09, and `prefixItems`).
 * Libraries either generate code, which a Worker may not, or cannot be stopped; this one works within a budget.
 *
 * @throws ValueError if the schema is unusable or the budget runs out.
 */
export function findFaults(schema: JsonObject, value: unknown): Fault[] {
  return new SchemaVisit(new Search(schema), schema, value, 0, false).faults;
}

/** What all visits share. Each part is made when first needed, so a plain schema pays for none. */
class Search {
  readonly budget = new Budget();
  readonly #root: JsonObject;
  readonly #patterns = new Map<string, Pattern>();
  readonly #followed = new Map<JsonObject, unknown>();
  #resolver: RefResolver | undefined;

  constructor(root: JsonObject) {
    this.#root = root;
  }

  pattern(source: string): Pattern {
    const pattern = this.#patterns.get(source) ?? new Pattern(source, this.budget);
    this.#patterns.set(source, pattern);
    return pattern;
  }

  follow(reference: unknown, from: JsonObject): unknown {
    if (this.#followed.has(from)) return this.#followed.get(from);
    this.budget.spend(REFERENCE_COST);
    this.#resolver ??= new RefResolver(this.#root);
    const target = this.#resolver.find(reference, from);
    if (target === undefined) throw new ValueError(`${shorten(JSON.stringify(reference), 100)} leads nowhere.`);
    this.#followed.set(from, target);
    return target;
  }
}

class SchemaVisit implements Visit {
  readonly schema: JsonObject;
  readonly budget: Budget;
  readonly faults: Fault[] = [];
  readonly covered: Set<string | number> | undefined;
  readonly #search: Search;
  readonly #value: unknown;
  readonly #depth: number;

  constructor(search: Search, given: unknown, value: unknown, depth: number, keepsCovered: boolean) {
    if (depth > MAX_DEPTH) throw new ValueError(`Its "$ref"s go round in a circle, or more than ${MAX_DEPTH} deep.`);
    const schema = isObject(given) ? given : {};
    const asks = schema.unevaluatedProperties !== undefined || schema.unevaluatedItems !== undefined;
    this.schema = schema;
    this.budget = search.budget;
    this.covered = keepsCovered || asks ? new Set() : undefined;
    this.#search = search;
    this.#value = value;
    this.#depth = depth;

    this.budget.spend(VISIT_COST);
    if (given === false) this.fault(() => "This key is not allowed.");
    const reference = schema.$ref ?? schema.$recursiveRef;
    if (reference !== undefined) this.adopt(this.attempt(search.follow(reference, schema)));
    checkKind(this, value);
    checkCombinations(this, value);
    if (typeof value === "string") checkText(this, value);
    else if (typeof value === "number") checkNumber(this, value);
    else if (Array.isArray(value)) checkArray(this, value);
    else if (isObject(value) && isObject(given)) checkObject(this, value);
  }

  fault(reason: () => string): void {
    this.#add({ path: [], reason });
  }

  attempt(schema: unknown): Visit {
    return new SchemaVisit(this.#search, schema, this.#value, this.#depth + 1, this.covered !== undefined);
  }

  adopt({ faults, covered }: Visit): void {
    for (const fault of faults) this.#add(fault);
    if (!this.covered || !covered) return;
    this.budget.spend(covered.size * VISIT_COST);
    for (const key of covered) this.covered.add(key);
  }

  descend(schema: unknown, key: string | number, member: unknown): boolean {
    if (this.covered) this.budget.spend(5 * VISIT_COST);
    this.covered?.add(key);
    for (const { path, reason } of this.#faultsOf(schema, member)) this.#add({ path: [key, ...path], reason });
    return this.faults.length < MAX_FAULTS;
  }

  fits(schema: unknown, member: unknown): boolean {
    return this.#faultsOf(schema, member).length === 0;
  }

  matches(pattern: string, text: string): boolean {
    return this.#search.pattern(pattern).test(text);
  }

  #faultsOf(schema: unknown, member: unknown): Fault[] {
    return new SchemaVisit(this.#search, schema, member, this.#depth + 1, false).faults;
  }

  #add(fault: Fault): void {
    this.budget.spend(1 + fault.path.length);
    if (this.faults.length < MAX_FAULTS) this.faults.push(fault);
  }
}
