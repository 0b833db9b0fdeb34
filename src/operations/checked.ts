import type { z } from "zod";
import type { Path } from "../basics/json.ts";
import { formatProblem, type Problem, Report } from "../language/validation/report.ts";
import { checkShape } from "../language/validation/shape.ts";
import { Refusal } from "./refusal.ts";

const MAX_LISTED_PROBLEMS = 50;

/** The fields that a schema knows. Others are dropped, unless they look like a slip for a known one. */
export function checked<Schema extends z.ZodType>(schema: Schema, value: unknown, path: Path = []): z.infer<Schema> {
  const report = new Report();
  const sound = checkShape(schema, value, path, report);
  if (report.errors.length > 0) throw refusalOf(report.errors);
  return sound as z.infer<Schema>;
}

export function refusalOf(problems: Problem[]): Refusal {
  const lines = problems.slice(0, MAX_LISTED_PROBLEMS).map(formatProblem);
  if (problems.length > lines.length) lines.push(`… and ${problems.length - lines.length} more problems.`);
  return new Refusal("invalid", lines.join("\n"));
}
