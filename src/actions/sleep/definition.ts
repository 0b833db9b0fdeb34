import { z } from "zod";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { trimmedOutput } from "../../language/analysis/known-schema.ts";
import { readDuration, readTime } from "../../language/time.ts";
import { ValueError } from "../../language/value-error.ts";

const numberOrReference = z.union([z.number().min(0), z.string()], "Expected a number from 0, or a string.");
const sleepSchema = z.strictObject({ sleepMs: numberOrReference });
const sleepUntilSchema = z.strictObject({
  sleepUntil: numberOrReference.describe("An ISO time, or epoch seconds or milliseconds."),
});

export const sleep = {
  schemas: [sleepSchema, sleepUntilSchema],
  runs: "wait",
  takesSecrets: false,
  templateFields: ["sleepMs", "sleepUntil"],
  label(action) {
    if ("sleepUntil" in action) return { kind: "sleep", icon: "timer", subject: `until ${action.sleepUntil}` };
    const durationMs = typeof action.sleepMs === "number" ? action.sleepMs : undefined;
    return { kind: "sleep", icon: "timer", subject: `${action.sleepMs} ms`, durationMs };
  },
  allowListEntries: () => [],
  risk: () => undefined,
  output: (_, { outputSchema }) => trimmedOutput(outputSchema),
  validate(action, { isLiteral, error }) {
    const { field, value, read } =
      "sleepMs" in action
        ? { field: "sleepMs", value: action.sleepMs, read: readDuration }
        : { field: "sleepUntil", value: action.sleepUntil, read: readTime };
    try {
      if (isLiteral(value)) read(value);
    } catch (fault) {
      if (!(fault instanceof ValueError)) throw fault;
      error(["action", field], fault.message);
    }
  },
} satisfies ActionDefinition<z.infer<typeof sleepSchema | typeof sleepUntilSchema>>;
