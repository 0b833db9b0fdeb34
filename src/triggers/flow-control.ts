import { shorten } from "../basics/json.ts";
import type { FlowControl, Rule } from "../engine/admission/protocol.ts";
import type { Snapshot } from "../engine/state/records.ts";
import { resolveKey } from "../language/flow-control.ts";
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
    const key = template && resolveKey(template, input, `${rule}.key`);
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
