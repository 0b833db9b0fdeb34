/** What the functions of an `ActionDefinition` are given beside the action. */
import type { JsonObject, Path } from "../../basics/json.ts";
import type { ToolDescription } from "../review/risk.ts";

/** What the servers say of an action's `toolUses`. Offline nothing is known. */
export interface KnownTools {
  called: ToolDescription | undefined;
  /** The offered tools that a name or a pattern stands for. */
  offered(entry: string): [name: string, tool: ToolDescription][];
}

export interface SchemaContext {
  /** The tool that the action calls, if it is known. */
  tool: ToolDescription | undefined;
  /** The `Input` and `Output` that code declares. It is passed in, to keep the parser out of the console. */
  declaredTypes(code: string): { input?: JsonObject; output?: JsonObject };
}

export interface OutputContext extends SchemaContext {
  /** The step's own. */
  outputSchema: JsonObject | undefined;
  /** The workflow reads the step as `[0].text`. */
  readAsContent: boolean;
}

/** Paths start beside the action, as in `["action", "url"]` or `["input", "body"]`. */
export interface ValidationContext {
  input: JsonObject;
  error(path: Path, message: string): void;
  warn(path: Path, message: string): void;
  checkCode(path: Path, code: string): void;
  /** Whether a value holds no reference, and so can be judged before a run. */
  isLiteral(value: unknown): boolean;
}
