import { Bot } from "lucide-react";
import type { ReactNode } from "react";
import { useTool } from "../api/use-tool.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { Empty } from "../parts/empty.tsx";
import { Facts } from "../parts/facts.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { Value } from "../parts/value.tsx";
import { AddButton, type EntityType } from "./entity-actions.tsx";
import { EntityCard } from "./entity-card.tsx";

const ASSISTANT: EntityType = {
  noun: "ASSISTANT",
  name: "assistant",
  permission: "edit",
  required: [],
  properties: {
    description: { type: "string", title: "Description" },
    system_prompt: { type: "string", format: "multiline", title: "System prompt" },
    gateway_id: { type: "string", title: "Tools from", description: "The id of a connection or a Mesh gateway." },
    model: {
      title: "Model",
      properties: { id: { type: "string", title: "Model id" }, connectionId: { type: "string", title: "Connection" } },
    },
  },
};

export function AssistantsPage(): ReactNode {
  const empty = (
    <Empty icon={Bot} title="No assistants yet">
      A model step names one as its <code>assistantId</code>, and takes its system prompt, model and tools.
    </Empty>
  );
  return (
    <>
      <PageHeader title="Assistants" about="A system prompt, a model and tools, for model steps to share.">
        <AddButton kind={ASSISTANT} />
      </PageHeader>
      <PageOf query={useTool("COLLECTION_ASSISTANT_LIST", usePaging())} empty={empty}>
        {(items) => (
          <div className="cards">
            {items.map((item) => (
              <EntityCard key={item.id} kind={ASSISTANT} entity={item} icon={Bot}>
                <Facts facts={{ Model: item.model.id || "Default", "Tools from": item.gateway_id }} />
                {item.system_prompt && <Value label="System prompt" value={item.system_prompt} />}
              </EntityCard>
            ))}
          </div>
        )}
      </PageOf>
    </>
  );
}
