import { MessageSquareText } from "lucide-react";
import type { ReactNode } from "react";
import type { Prompt } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { Empty } from "../parts/empty.tsx";
import { Facts } from "../parts/facts.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { Value } from "../parts/value.tsx";
import { AddButton, type EntityType } from "./entity-actions.tsx";
import { EntityCard } from "./entity-card.tsx";

const PROMPT: EntityType = {
  noun: "PROMPT",
  name: "prompt",
  permission: "edit",
  required: ["messages"],
  properties: {
    description: { type: "string", title: "Description" },
    messages: {
      title: "Messages",
      description: "Their text may hold {{argument}}.",
      default: [{ role: "user", content: { type: "text", text: "Summarise this: {{text}}" } }],
    },
    arguments: { title: "Arguments", description: 'Such as [{"name": "text", "required": true}].' },
  },
};

export function PromptsPage(): ReactNode {
  const empty = (
    <Empty icon={MessageSquareText} title="No prompts yet">
      A model step names one as its <code>promptId</code>, and fills it from the step's input.
    </Empty>
  );
  return (
    <>
      <PageHeader title="Prompts" about="Messages with blanks to fill, for model steps and MCP clients.">
        <AddButton kind={PROMPT} />
      </PageHeader>
      <PageOf query={useTool("COLLECTION_PROMPT_LIST", usePaging())} empty={empty}>
        {(items) => (
          <div className="cards">
            {items.map((item) => (
              <EntityCard key={item.id} kind={PROMPT} entity={item} icon={MessageSquareText}>
                <Facts facts={{ Arguments: item.arguments?.map(({ name }) => name).join(", ") || "None" }} />
                <Value label="Messages" value={transcriptOf(item)} />
              </EntityCard>
            ))}
          </div>
        )}
      </PageOf>
    </>
  );
}

function transcriptOf({ messages }: Prompt): string {
  return messages.map(({ role, content }) => `${role}: ${content.text ?? `(${content.type})`}`).join("\n\n");
}
