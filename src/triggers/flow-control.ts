import { describeType, shorten } from "../basics/json.ts";
import type { FlowControl, Rule } from "../engine/admission/protocol.ts";
import type { Snapshot } from "../engine/state/records.ts";
import { lookUp } from "../language/references/lookup.ts";
import type { Reference } from "../language/references/parse.ts";
import { resolveText } from "../language/references/resolve.ts";
import { ValueError } from "../language/value-error.ts";
import { hashToId } from "./hash-to-id.ts";

/**
 * Finds the owners that count an execution. There are none for a dry run, which must hold up or cancel no real one.
 * @throws ValueError if the input lacks a key.
 */
export async function flowControlOf(snapshot: Snapshot, inputJson: string): Promise<FlowControl | undefined> {
  const { workflow, workflowId, mocks, ancestorPlaces } = snapshot;
  const { concurrency, debounce } = workflow;
  if (!concurrency && !debounce) return undefined;
  const input: unknown = JSON.parse(inputJson);
  const groupOf = async (rule: Rule, template?: string): Promise<{ owner: string; key?: string }> => {
    const key = template && keyOf(rule, template, input);
    // An inline workflow is known by its definition, so that it cannot pass for a stored one.
    return { owner: `${rule}:${await hashToId([workflowId ?? workflow, key])}`, key: key && shorten(key, 200) };
  };

  const flowControl: FlowControl = {};
  if (debounce) flowControl.debounce = { ...(await groupOf("debounce", debounce.key)), ms: debounce.ms };
  if (concurrency) {
    const { limit, key, overflow = "queue" } = concurrency;
    const group = await groupOf("concurrency", key);
    flowControl.concurrency = { ...group, limit, overflow, nested: ancestorPlaces?.includes(group.owner) };
  }
  return mocks ? undefined : flowControl;
}

/** The places that a child of this execution has above it. */
export function placesAbove({ ancestorPlaces, flowControl }: Snapshot): string[] | undefined {
  return flowControl?.concurrency ? [...(ancestorPlaces ?? []), flowControl.concurrency.owner] : ancestorPlaces;
}

/** A missing value is refused: as an empty key, it would let unrelated executions replace each other. */
function keyOf(rule: Rule, template: string, input: unknown): string {
  const read = ({ path, source, tentative }: Reference): ReturnType<typeof lookUp> => {
    const found = lookUp(input, path);
    if ("value" in found ? typeof found.value !== "object" : tentative) return found;
    const cause = "value" in found ? `is ${describeType(found.value)}` : `has no value: ${found.missing}`;
    const fix = "Give a string, number or boolean there, or a default in input_schema.";
    throw new ValueError(`${rule}.key: "${source}" ${cause}. ${fix}`);
  };
  return resolveText(template, { steps: new Set(), read, isOptional: () => false, warn: () => {} });
}
