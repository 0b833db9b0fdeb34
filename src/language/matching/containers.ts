/** The keywords for arrays and objects. */
import { isObject, type JsonObject, listOf, own } from "../../basics/json.ts";
import { fingerprint } from "./fingerprint.ts";
import { boundOf, type Visit } from "./visit.ts";

const KEY_COST = 4;
/** In steps of the budget. It is high so that it also bounds how many fingerprints `uniqueItems` keeps in memory. */
const UNIQUE_ITEM_COST = 100;

export function checkArray(visit: Visit, array: unknown[]): void {
  const { minItems, maxItems, prefixItems, items, additionalItems, contains, unevaluatedItems } = visit.schema;
  const { length } = array;
  if (length < boundOf(minItems, 0)) visit.fault(() => `Array has too few items (${length} < ${minItems}).`);
  if (length > boundOf(maxItems, Infinity)) visit.fault(() => `Array has too many items (${length} > ${maxItems}).`);
  if (visit.schema.uniqueItems === true) checkUnique(visit, array);
  if (contains !== undefined) checkContains(visit, array);

  const [first, rest] = Array.isArray(items) ? [items, additionalItems] : [listOf(prefixItems), items];
  const described = rest === undefined && unevaluatedItems === undefined ? Math.min(first.length, length) : length;
  for (let index = 0; index < described; index++) {
    const schema = first[index] ?? rest ?? (visit.evaluated?.has(index) || unevaluatedItems);
    if (!visit.descend(schema, index, array[index])) return;
  }
}

function checkUnique(visit: Visit, array: unknown[]): void {
  const seen = new Map<string, number>();
  for (const [index, item] of array.entries()) {
    const print = fingerprint(item);
    visit.budget.spend(UNIQUE_ITEM_COST + 4 * print.length);
    const earlier = seen.get(print);
    if (earlier !== undefined) {
      visit.fault(() => `Duplicate items at indexes ${earlier} and ${index}.`);
      return;
    }
    seen.set(print, index);
  }
}

function checkContains(visit: Visit, array: unknown[]): void {
  const { contains, minContains, maxContains } = visit.schema;
  let count = 0;
  for (const [index, item] of array.entries()) {
    if (!visit.fits(contains, item)) continue;
    count++;
    visit.evaluated?.add(index);
  }
  const [least, most] = [boundOf(minContains, 1), boundOf(maxContains, Infinity)];
  if (count < least) visit.fault(() => `Too few items match "contains" (${count} < ${least}).`);
  if (count > most) visit.fault(() => `Too many items match "contains" (${count} > ${most}).`);
}

export function checkObject(visit: Visit, object: JsonObject): void {
  const { required, minProperties: least, maxProperties: most, propertyNames } = visit.schema;
  const keys = Object.keys(object);
  const { length } = keys;
  // `Object.keys` sorts the keys of a large object, so it costs more than a step for each.
  visit.budget.spend(length * Math.max(KEY_COST, Math.log2(length)));
  checkRequired(visit, object, required);
  if (length < boundOf(least, 0)) visit.fault(() => `Object has too few properties (${length} < ${least}).`);
  if (length > boundOf(most, Infinity)) visit.fault(() => `Object has too many properties (${length} > ${most}).`);

  const patterns = isObject(visit.schema.patternProperties) ? Object.entries(visit.schema.patternProperties) : [];
  visit.budget.spend(patterns.length * 10 * KEY_COST);
  for (const key of keys) checkDependents(visit, object, key);
  for (const key of keys) {
    if (propertyNames !== undefined && !visit.fits(propertyNames, key)) {
      visit.fault(() => `Property name "${key}" does not match "propertyNames".`);
    }
    for (const schema of schemasFor(visit, key, patterns)) if (!visit.descend(schema, key, object[key])) return;
  }
}

function checkRequired(visit: Visit, object: JsonObject, names: unknown, because = ""): void {
  for (const name of listOf(names)) {
    visit.budget.spend(KEY_COST);
    if (typeof name !== "string" || Object.hasOwn(object, name)) continue;
    visit.fault(() => `The value does not have required property "${name}"${because}.`);
  }
}

function checkDependents(visit: Visit, object: JsonObject, key: string): void {
  const { dependentRequired, dependentSchemas, dependencies } = visit.schema;
  for (const keyword of [dependentRequired, dependentSchemas, dependencies]) {
    const dependent = isObject(keyword) ? own(keyword, key) : undefined;
    if (Array.isArray(dependent)) checkRequired(visit, object, dependent, `, which goes with "${key}"`);
    else if (dependent !== undefined) visit.merge(visit.attempt(dependent));
  }
}

function schemasFor(visit: Visit, key: string, patterns: [string, unknown][]): unknown[] {
  const { properties, additionalProperties, unevaluatedProperties } = visit.schema;
  const schemas = patterns.filter(([pattern]) => visit.matches(pattern, key)).map(([, schema]) => schema);
  if (isObject(properties) && Object.hasOwn(properties, key)) schemas.push(properties[key]);
  if (schemas.length > 0) return schemas;
  const other = additionalProperties ?? (visit.evaluated?.has(key) ? undefined : unevaluatedProperties);
  return other === undefined ? [] : [other];
}
