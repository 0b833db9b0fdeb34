import type { z } from "zod";
import type { Path } from "../basics/json.ts";
import { Refusal } from "../basics/refusal.ts";
import { formatProblems, type Problem, Report } from "../language/validation/report.ts";
import { checkShape } from "../language/validation/shape.ts";

/** The fields that a schema knows. Others are dropped, unless they look like a slip for a known one. */
export function checked<Schema extends z.ZodType>(schema: Schema, value: unknown, path: Path = []): z.infer<Schema> {
  const report = new Report();
  const sound = checkShape(schema, value, path, report);
  if (report.errors.length > 0) throw refusalOf(report.errors);
  return sound as z.infer<Schema>;
}

export function refusalOf(problems: Problem[]): Refusal {
  return new Refusal("invalid", formatProblems(problems));
}
