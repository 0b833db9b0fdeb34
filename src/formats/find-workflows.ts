import { isObject, type Path } from "../basics/json.ts";

/** Something that should be a workflow, in our language and not yet validated. */
export interface Candidate {
  raw: unknown;
  /** Where it sits in the file's data. */
  path: Path;
}

/**
 * The workflows in a file's data: one, an array, or `{"workflows": [...]}`.
 * This is the one step between parsing and validation, so it is where another tool's format is told apart and converted.
 */
export function findWorkflows(data: unknown): Candidate[] {
  if (Array.isArray(data)) return data.map((raw, index) => ({ raw, path: [index] }));
  if (isObject(data) && Array.isArray(data.workflows) && !("steps" in data)) {
    return data.workflows.map((raw, index) => ({ raw, path: ["workflows", index] }));
  }
  return [{ raw: data, path: [] }];
}
