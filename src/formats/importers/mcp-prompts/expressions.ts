/** The JavaScript of mcp-prompts' conditions and placeholders. What our language cannot say runs in a code step. */
import type { Node } from "@babel/types";
import { deepEqual, isObject, type JsonObject, type Path, shorten } from "../../../basics/json.ts";
import type { Condition } from "../../../language/schema/condition.ts";
import type { Flow } from "../../importing/flow.ts";
import { conditionOf, parseExpression, pathOf } from "../../importing/javascript.ts";
import { splitPath } from "../../importing/placeholders.ts";
import { type Ref, reference } from "../../importing/template.ts";
import { secretFor, settingIn, variablePath } from "./context.ts";

const GLOBALS =
  /^(Array|Boolean|Date|Infinity|JSON|Math|NaN|Number|Object|RegExp|String|isFinite|isNaN|parseFloat|parseInt|(en|de)codeURI(Component)?)$/;
const HOST_ONLY = /^(env|process|require|globalThis)$/;

/** A node that names a variable or a setting, and the key that is read from it as data, if any. */
interface Use {
  node: Node;
  path: Path;
  key?: string | number;
}

export function resolvePlaceholder(flow: Flow, inside: string): Ref | undefined {
  const text = inside.replace(/^(?:json\s+(.+)|(.*[^|\s])\s*\|\s*(?:to)?json)$/, "JSON.stringify($1$2)");
  const node = parseExpression(text);
  const path = splitPath(text) ?? (node && pathOf(node));
  const setting = path && settingIn(flow, path);
  if (setting?.keys.length === 0) return secretFor(flow, setting.name);
  if (path && isVariable(flow, path)) return read(flow, path, "required");
  if (node?.type === "BinaryExpression" && node.operator === "|") {
    throw flow.source.refusal(`"${shorten(inside, 80)}" uses a filter other than json. Write it in JavaScript.`);
  }
  if (!node) return undefined;
  if (usesIn(flow, node).some((use) => settingIn(flow, use.path))) {
    throw flow.source.refusal(
      `"${shorten(text, 80)}" works a value out of env, which would store a secret. Use {{ env.NAME }} alone.`,
    );
  }
  const { code, input } = compiled(flow, text, node);
  return flow.compute("value", `(context) => ${code}`, input);
}

export function conditionFrom(flow: Flow, written: string, stepName: string): Condition {
  const text = written.trim().replace(/^\{\{([^{}]+)\}\}$/, "$1");
  const node = text.includes("{{") ? undefined : parseExpression(text);
  if (!node) {
    throw flow.source.refusal(
      `The condition "${shorten(text, 80)}" is no JavaScript expression, such as context.count > 0.`,
    );
  }
  const plain = conditionOf(node, {
    knows: (path) => isVariable(flow, path),
    read: (path) => read(flow, path, "optional"),
    isTyped: false,
  });
  if (plain) return plain;
  const { code, input } = compiled(flow, text, node);
  // Only true or false is stored, so a condition may read a secret.
  return { ref: reference(flow.compute(`should_${stepName}`, `(context) => Boolean(${code})`, input)) };
}

function isVariable(flow: Flow, path: Path): boolean {
  const root = String(path[0]);
  if (settingIn(flow, path) || variablePath(flow, path).length === 0 || GLOBALS.test(root)) return false;
  return !HOST_ONLY.test(root) || flow.variables.has(root);
}

function read(flow: Flow, path: Path, need: "required" | "optional"): Ref {
  const [name, ...keys] = variablePath(flow, path);
  return flow.variables.read(String(name), keys, need);
}

/** The expression as code that reads from `context`, and the step input that provides that context. */
function compiled(flow: Flow, text: string, root: Node): { code: string; input: JsonObject } {
  const input = new Map<string, string>();
  let code = "";
  let copied = 0;
  for (const use of usesIn(flow, root)) {
    if (!isVariable(flow, use.path) && !settingIn(flow, use.path)) {
      throw flow.source.refusal(
        `"${shorten(text, 80)}" uses ${use.path.join(".")}, which code cannot reach. Name single variables.`,
      );
    }
    const [name, ref] = argumentFor(flow, use);
    input.set(name, reference(ref));
    const key = /^[a-z_]\w*$/i.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
    code += `${text.slice(copied, (use.node.start ?? 0) - 1)}context${key}`;
    copied = (use.node.end ?? 0) - 1;
  }
  return { code: (code + text.slice(copied)).trim(), input: Object.fromEntries(input) };
}

function argumentFor(flow: Flow, { path, key }: Use): [name: string, ref: Ref] {
  const setting = settingIn(flow, path);
  if (setting) return [`env.${setting.name}`, secretFor(flow, setting.name)];
  const name = String(variablePath(flow, path)[0]);
  const whole = read(flow, path, "optional");
  // A key of a string is undefined in JavaScript, so text must be parsed first, as it is for a plain path.
  const holder = key === undefined ? whole.path : read(flow, [...path, key], "optional").path.slice(0, -1);
  return deepEqual(holder, whole.path) ? [name, whole] : [`${name}.json`, { path: holder }];
}

/**
 * The variables and settings that a node reads, from left to right. `bound` names the enclosing functions' parameters.
 */
function usesIn(flow: Flow, node: Node, bound: string[] = [], isCalled = false): Use[] {
  const path = pathOf(node);
  if (path && (bound.includes(String(path[0])) || GLOBALS.test(String(path[0])))) return [];
  const setting = path && settingIn(flow, path);
  if (path && (setting ? setting.keys.length === 0 : variablePath(flow, path).length <= 1)) return [{ node, path }];

  const own = "params" in node ? node.params.flatMap((param) => (param.type === "Identifier" ? param.name : [])) : [];
  const isLabel = (field: string): boolean =>
    ["property", "key"].includes(field) && "computed" in node && !node.computed;
  const uses = Object.entries(node)
    .flatMap(([field, value]) => (isLabel(field) ? [] : value))
    .filter((child): child is Node => isObject(child) && "type" in child)
    .flatMap((child) => usesIn(flow, child, [...bound, ...own], "callee" in node && node.callee === child));
  const key = path?.at(-1);
  const isTextMethod = isCalled && String(key) in String.prototype;
  return uses.map((use) => ("object" in node && use.node === node.object && !isTextMethod ? { ...use, key } : use));
}
