import { isObject, type Path } from "../basics/json.ts";

/** Something that should be a workflow, in our language or another tool's, and not yet validated. */
export interface Candidate {
  raw: unknown;
  /** Where it sits in the file's data. */
  path: Path;
}

/** The workflows in a file's data: one, an array, or `{"workflows": [...]}`. */
export function findWorkflows(data: unknown): Candidate[] {
  if (Array.isArray(data)) return data.map((raw, index) => ({ raw, path: [index] }));
  if (isObject(data) && Array.isArray(data.workflows) && !("steps" in data)) {
    return data.workflows.map((raw, index) => ({ raw, path: ["workflows", index] }));
  }
  return [{ raw: data, path: [] }];
}
