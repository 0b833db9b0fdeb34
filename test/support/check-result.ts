import { expect } from "vitest";

/**
 * Fails the test unless a result fits its operation's schema. Parsing drops the fields that a schema does not know,
 * so the comparison finds those too.
 */
export function checkResult(name, result, schema) {
  const { data, error } = schema.safeParse(result);
  if (error) expect(error.issues, `The result of ${name} does not fit its schema`).toEqual([]);
  else expect(data, `The result of ${name} has fields that its schema lacks`).toEqual(result);
}
