/**
 * The fields that version 1 of the language knew. It stored any other field and ignored it, so a workflow that was
 * saved then must not gain a behaviour when a later version gives such a name a meaning. This table never changes.
 */
import { isObject, type JsonObject, type Path } from "../basics/json.ts";
import type { Problem } from "./validation/report.ts";

export interface IgnoredField {
  path: Path;
  value: unknown;
}

/** Returns the value without the fields that version 1 ignored, and tells `onIgnored` of each. */
type Reader = (value: unknown, path: Path, onIgnored: (field: IgnoredField) => void) => unknown;

/** Filled by `fields`. The table lacks the names within a condition, and an alias that is normalized away. */
const NAMES = new Set("eq neq gt gte lt lte in contains all any not virtual_mcp_id".split(" "));

const ATTEMPTS = "maxAttempts backoffMs timeoutMs";
const MODEL = "assistantId tools maxRounds continueFrom";

const UNATTENDED = {
  toolName: fields("toolName connectionId transformCode result"),
  code: fields("code"),
  url: fields("url method"),
  shell: fields("shell cwd"),
  workflowId: fields("workflowId"),
};

const hook = fields("input", { action: oneOf(UNATTENDED), config: fields(ATTEMPTS) });

const step = fields("name description input outputSchema dependsOn when bail", {
  action: oneOf({
    ...UNATTENDED,
    signalName: fields("signalName message approval", { notify: hook }),
    sleepMs: fields("sleepMs"),
    sleepUntil: fields("sleepUntil"),
    prompt: fields(`prompt ${MODEL}`),
    promptId: fields(`promptId ${MODEL}`),
    instruction: fields("instruction maxRounds"),
  }),
  config: fields(`${ATTEMPTS} onError onSkipped`),
  forEach: fields("ref concurrency"),
  loop: fields("until maxIterations delayMs"),
  verify: oneOf({ action: hook }),
  compensate: hook,
});

const workflow = fields("id title description tags input_schema gateway_id output timeoutMs onFailure status", {
  steps: (list, path, onIgnored) =>
    Array.isArray(list) ? list.map((item, index) => step(item, [...path, index], onIgnored)) : list,
  schedule: fields("cron timezone input"),
});

/** A normalized workflow, or some of its top-level fields, as version 1 read it. */
export function readAsVersion1(definition: JsonObject): { known: JsonObject; ignored: IgnoredField[] } {
  const ignored: IgnoredField[] = [];
  return { known: workflow(definition, [], (field) => ignored.push(field)) as JsonObject, ignored };
}

/** Whether a later version added `field` to an object of version 1. An object is told by its path and its first field. */
export function isAddedField(path: Path, [first]: string[], field: string): boolean {
  return !NAMES.has(field) && [...path, first].every((part) => typeof part !== "string" || NAMES.has(part));
}

export function ignoredFieldWarning({ path }: IgnoredField): Problem {
  const message = `"${path.at(-1)}" is ignored, as it was when it was saved. It is read afresh once "${path[0]}" is changed.`;
  return { path, message };
}

function fields(plain: string, nested: Record<string, Reader> = {}): Reader {
  const names = plain.split(" ");
  for (const name of [...names, ...Object.keys(nested)]) NAMES.add(name);
  return (value, path, onIgnored) => {
    if (!isObject(value)) return value;
    const known: JsonObject = {};
    for (const [name, part] of Object.entries(value)) {
      if (names.includes(name)) known[name] = part;
      else if (Object.hasOwn(nested, name)) known[name] = nested[name]?.(part, [...path, name], onIgnored);
      else onIgnored({ path: [...path, name], value: part });
    }
    return known;
  };
}

/** An object whose kind is told by the key that it has. */
function oneOf(kinds: Record<string, Reader>): Reader {
  return (value, path, onIgnored) => {
    const [, read] = Object.entries(kinds).find(([key]) => isObject(value) && key in value) ?? [];
    return read ? read(value, path, onIgnored) : value;
  };
}
