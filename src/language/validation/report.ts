import { formatPath, type Path } from "../../basics/json.ts";

export interface Problem {
  path: Path;
  /** What was found, and what would work. */
  message: string;
}

const MAX_HINTS = 200;
/** The limit on errors, and on warnings. A workflow within the limits could otherwise fill memory with its problems. */
const MAX_PROBLEMS = 2000;

/** Collects problems, so that an author sees them all at once. */
export class Report {
  readonly errors: Problem[] = [];
  readonly warnings: Problem[] = [];
  #hints = 0;

  /** Looks for a hint, unless many were sought already: each search goes through the names of all steps. */
  hint(search: () => string | undefined): string | undefined {
    return ++this.#hints > MAX_HINTS ? undefined : search();
  }

  error(path: Path, message: string): void {
    if (this.errors.length < MAX_PROBLEMS) this.errors.push({ path, message });
  }

  warn(path: Path, message: string): void {
    if (this.warnings.length < MAX_PROBLEMS) this.warnings.push({ path, message });
  }
}

/** @example formatProblem(problem) // 'steps[2].input.id: "@ordres.id" names no step. …' */
export function formatProblem({ path, message }: Problem): string {
  return path.length > 0 ? `${formatPath(path)}: ${message}` : message;
}

const MAX_LISTED_PROBLEMS = 50;

/** One problem a line. */
export function formatProblems(problems: Problem[]): string {
  const lines = problems.slice(0, MAX_LISTED_PROBLEMS).map(formatProblem);
  if (problems.length > lines.length) lines.push(`… and ${problems.length - lines.length} more problems.`);
  return lines.join("\n");
}
