/** What a path into mcp-prompts' context names: a variable, a setting of the server, or a fact about the run. */
import { isObject, type JsonObject, type Path } from "../../../basics/json.ts";
import type { Flow } from "../../importing/flow.ts";
import type { Ref } from "../../importing/template.ts";

/** The execution's id is kept as a variable, so that conditions and expressions read it like any other. */
const EXECUTION_ID = "metadata.executionId";

export function declareExecutionId({ source: { data }, variables }: Flow): void {
  if (JSON.stringify(data).includes("executionId") && !definesObject(data, "metadata")) {
    variables.write(EXECUTION_ID, { path: ["ctx", "execution_id"] });
  }
}

/**
 * A variable's name and the keys below it. mcp-prompts also spells `x` as `variables.x`, `context.x` and
 * `context.outputs.x`.
 */
export function variablePath({ variables }: Flow, path: Path): Path {
  const inner = path[0] === "context" ? path.slice(1) : path;
  if (inner[0] === "outputs" || inner[0] === "variables") return inner.slice(1);
  const isExecutionId = inner.slice(0, 2).join(".") === EXECUTION_ID && variables.has(EXECUTION_ID);
  return isExecutionId ? [EXECUTION_ID, ...inner.slice(2)] : inner;
}

/** The `X` of a path that starts with `env.X` or `context.env.X`. */
export function settingIn({ source }: Flow, path: Path): { name: string; keys: Path } | undefined {
  const isInContext = path[0] === "context" && !definesObject(source.data, "env");
  const [root, name, ...keys] = isInContext ? path.slice(1) : path;
  return root === "env" && name !== undefined ? { name: String(name), keys } : undefined;
}

export function secretFor({ source }: Flow, name: string): Ref {
  source.warn(`env.${name} is now a secret. Set SECRET_${name} on the server.`);
  return { path: ["secrets", name] };
}

/** Whether the file has a variable of this name with keys of its own to read. */
function definesObject({ variables, steps }: JsonObject, name: string): boolean {
  const writes = (list: unknown): boolean =>
    Array.isArray(list) && list.some((step) => isObject(step) && (step.output === name || writes(step.steps)));
  return (isObject(variables) && isObject(variables[name])) || writes(steps);
}
