import type { z } from "zod";
import type { Path } from "../basics/json.ts";
import { Refusal } from "../basics/refusal.ts";
import { formatProblems, type Problem, Report } from "../language/validation/report.ts";
import { checkShape } from "../language/validation/shape.ts";

/** Parses a value. An unknown field is dropped, unless it looks like a typo of a known one. @throws Refusal */
export function checked<Schema extends z.ZodType>(schema: Schema, value: unknown, path: Path = []): z.infer<Schema> {
  const report = new Report();
  const parsed = checkShape(schema, value, path, report);
  if (report.errors.length > 0) throw refusalOf(report.errors);
  return parsed as z.infer<Schema>;
}

export function refusalOf(problems: Problem[]): Refusal {
  return new Refusal("invalid", formatProblems(problems));
}
