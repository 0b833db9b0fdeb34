import { Collection } from "./collection.ts";

export interface AssistantBody {
  avatar: string;
  system_prompt: string;
  gateway_id: string;
  model: { id: string; connectionId: string };
}

export function assistantsIn(db: D1Database): Collection<AssistantBody> {
  return new Collection(db, {
    name: "assistants",
    fields: {
      avatar: "body ->> 'avatar'",
      system_prompt: "body ->> 'system_prompt'",
      gateway_id: "body ->> 'gateway_id'",
      virtual_mcp_id: "body ->> 'gateway_id'",
      "model.id": "body ->> '$.model.id'",
      "model.connectionId": "body ->> '$.model.connectionId'",
    },
  });
}
