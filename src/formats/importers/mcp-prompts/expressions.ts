/** The JavaScript of mcp-prompts' conditions and placeholders. What our language cannot say runs in a code step. */
import type { Node } from "@babel/types";
import { isObject, type Path, shorten } from "../../../basics/json.ts";
import type { Condition } from "../../../language/schema/condition.ts";
import type { Flow } from "../../importing/flow.ts";
import { conditionOf, parseExpression, pathOf } from "../../importing/javascript.ts";
import { splitPath } from "../../importing/placeholders.ts";
import { type Ref, reference } from "../../importing/template.ts";

const GLOBALS =
  /^(Array|Boolean|Date|Infinity|JSON|Math|NaN|Number|Object|RegExp|String|isFinite|isNaN|parseFloat|parseInt|(en|de)codeURI(Component)?)$/;
const HOST_ONLY = /^(env|process|require|globalThis)$/;

export function meaningOf(flow: Flow, inside: string): Ref | undefined {
  const text = inside.replace(/^(?:json\s+(.+)|(.*[^|\s])\s*\|\s*(?:to)?json)$/, "JSON.stringify($1$2)");
  const node = parseExpression(text);
  const path = splitPath(text) ?? (node && pathOf(node));
  if (path?.[0] === "env" && path.length === 2) {
    flow.source.warn(`env.${path[1]} is now a secret. Set SECRET_${path[1]} on the server.`);
    return { path: ["secrets", ...path.slice(1)] };
  }
  if (path && isVariable(path)) return read(flow, path, "required");
  if (node?.type === "BinaryExpression" && node.operator === "|") {
    throw flow.source.refusal(`"${shorten(inside, 80)}" uses a filter other than json. Write it in JavaScript.`);
  }
  return node && evaluated(flow, "value", text, node);
}

export function conditionFrom(flow: Flow, written: string, stepName: string): Condition {
  const text = written.trim().replace(/^\{\{([^{}]+)\}\}$/, "$1");
  const node = text.includes("{{") ? undefined : parseExpression(text);
  if (!node) {
    throw flow.source.refusal(
      `The condition "${shorten(text, 80)}" is no JavaScript expression, such as context.count > 0.`,
    );
  }
  const dialect = { knows: isVariable, read: (path: Path) => read(flow, path, "optional"), isTyped: false };
  return conditionOf(node, dialect) ?? { ref: reference(evaluated(flow, `should_${stepName}`, text, node)) };
}

/** The docs spell one variable as `x`, `variables.x`, `context.x` and `context.outputs.x`. */
export function withoutPrefix(path: Path): Path {
  const inner = path[0] === "context" ? path.slice(1) : path;
  return inner[0] === "outputs" || inner[0] === "variables" ? inner.slice(1) : inner;
}

function isVariable(path: Path): boolean {
  const root = String(path[0]);
  return withoutPrefix(path).length > 0 && !GLOBALS.test(root) && !HOST_ONLY.test(root);
}

function read(flow: Flow, path: Path, need: "required" | "optional"): Ref {
  const [name, ...keys] = withoutPrefix(path);
  return flow.variables.read(String(name), keys, need);
}

function evaluated(flow: Flow, name: string, text: string, root: Node): Ref {
  const input = new Map<string, string>();
  let code = "";
  let copied = 0;
  for (const { node, path } of variablesIn(root, [])) {
    const [variable] = withoutPrefix(path);
    if (variable === undefined || HOST_ONLY.test(String(path[0]))) {
      throw flow.source.refusal(
        `"${shorten(text, 80)}" uses ${path.join(".")}, which code cannot reach. Name single variables.`,
      );
    }
    input.set(String(variable), reference(read(flow, path, "optional")));
    const key = /^[a-z_]\w*$/i.test(String(variable)) ? `.${variable}` : `[${JSON.stringify(variable)}]`;
    code += `${text.slice(copied, (node.start ?? 0) - 1)}context${key}`;
    copied = (node.end ?? 0) - 1;
  }
  return flow.compute(name, `(context) => ${(code + text.slice(copied)).trim()}`, Object.fromEntries(input));
}

/** The nodes that name a variable and nothing below it, from left to right. */
function variablesIn(node: Node, bound: string[]): { node: Node; path: Path }[] {
  const path = pathOf(node);
  if (path && (bound.includes(String(path[0])) || GLOBALS.test(String(path[0])))) return [];
  if (path && withoutPrefix(path).length <= 1) return [{ node, path }];
  const own = "params" in node ? node.params.flatMap((param) => (param.type === "Identifier" ? param.name : [])) : [];
  const isLabel = (field: string): boolean =>
    ["property", "key"].includes(field) && "computed" in node && !node.computed;
  return Object.entries(node)
    .flatMap(([field, value]) => (isLabel(field) ? [] : value))
    .filter((child): child is Node => isObject(child) && "type" in child)
    .flatMap((child) => variablesIn(child, [...bound, ...own]));
}
