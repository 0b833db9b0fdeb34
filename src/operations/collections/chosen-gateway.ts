import type { JsonObject } from "../../basics/json.ts";

/** The gateway after an update. An editor sends back both `gateway_id` and its alias, so the changed one wins. */
export function chosenGateway({ gateway_id, virtual_mcp_id }: JsonObject, stored: JsonObject = {}): JsonObject {
  const before = stored.gateway_id ?? "";
  const changed = [gateway_id, virtual_mcp_id].find((value) => value !== undefined && (value ?? "") !== before);
  return { gateway_id: changed === undefined ? before : changed, virtual_mcp_id: undefined };
}
