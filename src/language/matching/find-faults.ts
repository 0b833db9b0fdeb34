/**
 * The JSON Schema matcher. Any caller may send a schema, and all executions of an isolate share its one thread, so
 * every keyword here draws on a budget of steps. The libraries cannot be bounded: Ajv generates code, which a Worker
 * forbids, and @cfworker/json-schema cannot be interrupted. Measured on its version 4.1.8, in CPU time on Node 24:
 *
 * - `pattern: "^(a+)+$"` on 27 characters takes 0.6 s, and doubles with each further one. Here it takes 1 ms.
 * - `uniqueItems` on 4,000 small records takes 1 s, and four times that for twice as many. Here it takes 3 ms.
 * - 15 levels of an `anyOf` with two `$ref`s overflow its stack with errors. Here they take 0.1 s.
 *
 * It also refuses an integer beyond 2^53, which reaches us as a string of digits. Its formats and its tables of
 * keywords are used here, and test/pure/language/matcher-agreement.test.ts compares the two on generated schemas.
 */
import { isObject, type JsonObject, shorten } from "../../basics/json.ts";
import { ValueError } from "../value-error.ts";
import { Budget } from "./budget.ts";
import { checkArray, checkObject } from "./containers.ts";
import { checkCombinations, checkTypeAndEnum } from "./general.ts";
import { Pattern } from "./pattern.ts";
import { RefResolver } from "./ref-resolver.ts";
import { checkNumber, checkText } from "./scalars.ts";
import { type Fault, MAX_FAULTS, type Visit } from "./visit.ts";

const VISIT_COST = 10;
const REFERENCE_COST = 100;
/** Allows several schemas at each of a value's 100 levels of nesting, and stays well within the stack. */
const MAX_DEPTH = 600;

/**
 * The first few ways in which a value does not fit a JSON Schema (drafts 7 and 2019-09, and `prefixItems`).
 * `$recursiveRef` is read as a plain `$ref`.
 *
 * @throws ValueError if the schema is unusable or the budget runs out.
 */
export function findFaults(schema: JsonObject, value: unknown): Fault[] {
  return new SchemaVisit(new MatchContext(schema), schema, value, 0, false).faults;
}

/** What the visits of one match share. Patterns and references are resolved on first use, as most schemas have none. */
class MatchContext {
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
  readonly evaluated: Set<string | number> | undefined;
  readonly #context: MatchContext;
  readonly #value: unknown;
  readonly #depth: number;

  constructor(context: MatchContext, given: unknown, value: unknown, depth: number, tracksEvaluated: boolean) {
    if (depth > MAX_DEPTH) throw new ValueError(`Its "$ref"s go round in a circle, or more than ${MAX_DEPTH} deep.`);
    const schema = isObject(given) ? given : {};
    const needsEvaluated = schema.unevaluatedProperties !== undefined || schema.unevaluatedItems !== undefined;
    this.schema = schema;
    this.budget = context.budget;
    this.evaluated = tracksEvaluated || needsEvaluated ? new Set() : undefined;
    this.#context = context;
    this.#value = value;
    this.#depth = depth;

    this.budget.spend(VISIT_COST);
    if (given === false) this.fault(() => "This key is not allowed.");
    const reference = schema.$ref ?? schema.$recursiveRef;
    if (reference !== undefined) this.merge(this.attempt(context.follow(reference, schema)));
    checkTypeAndEnum(this, value);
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
    return new SchemaVisit(this.#context, schema, this.#value, this.#depth + 1, this.evaluated !== undefined);
  }

  merge({ faults, evaluated }: Visit): void {
    for (const fault of faults) this.#add(fault);
    if (!this.evaluated || !evaluated) return;
    this.budget.spend(evaluated.size * VISIT_COST);
    for (const key of evaluated) this.evaluated.add(key);
  }

  descend(schema: unknown, key: string | number, member: unknown): boolean {
    if (this.evaluated) this.budget.spend(5 * VISIT_COST);
    this.evaluated?.add(key);
    for (const { path, reason } of this.#faultsOf(schema, member)) this.#add({ path: [key, ...path], reason });
    return this.faults.length < MAX_FAULTS;
  }

  fits(schema: unknown, member: unknown): boolean {
    return this.#faultsOf(schema, member).length === 0;
  }

  matches(pattern: string, text: string): boolean {
    return this.#context.pattern(pattern).test(text);
  }

  #faultsOf(schema: unknown, member: unknown): Fault[] {
    return new SchemaVisit(this.#context, schema, member, this.#depth + 1, false).faults;
  }

  #add(fault: Fault): void {
    this.budget.spend(1 + fault.path.length);
    if (this.faults.length < MAX_FAULTS) this.faults.push(fault);
  }
}
