import { Plug } from "lucide-react";
import type { ReactNode } from "react";
import type { Connection } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { Empty } from "../parts/empty.tsx";
import { Notice } from "../parts/notice.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { Badge } from "../parts/status.tsx";
import { AddButton, type EntityType } from "./entity-actions.tsx";
import { EntityCard } from "./entity-card.tsx";
import { ToolList } from "./tool-list.tsx";

const CONNECTION: EntityType = {
  noun: "CONNECTION",
  name: "connection",
  permission: "admin",
  required: ["url"],
  properties: {
    url: { type: "string", title: "URL", description: "Such as https://example.com/mcp. Keep keys out of it." },
    headers: {
      title: "Headers",
      description: 'Such as {"Authorization": "Bearer …"}. They are encrypted, and *** keeps a stored value.',
    },
  },
};

export function ConnectionsPage(): ReactNode {
  const empty = (
    <Empty icon={Plug} title="No connections yet">
      Add the URL of an MCP server, or start with <code>MCP_CONFIG</code> to use the servers on this machine.
    </Empty>
  );
  return (
    <>
      <PageHeader title="Connections" about="The MCP servers whose tools steps can call.">
        <AddButton kind={CONNECTION} />
      </PageHeader>
      <PageOf query={useTool("COLLECTION_CONNECTION_LIST", usePaging())} empty={empty}>
        {(items) => items.map((connection) => <ConnectionCard key={connection.id} connection={connection} />)}
      </PageOf>
    </>
  );
}

function ConnectionCard({ connection }: { connection: Connection }): ReactNode {
  const { data, error } = useTool("TOOL_CATALOG", { connectionId: connection.id, limit: 500 });
  const failure = error?.message ?? data?.connections[0]?.error;
  const health = failure ? <Badge tone="error">Failing</Badge> : data && <Badge tone="success">Healthy</Badge>;
  return (
    <EntityCard kind={CONNECTION} entity={connection} icon={Plug} badge={health ?? <Badge>Checking…</Badge>}>
      {connection._source !== "filesystem" && <p className="muted mono">{connection.url}</p>}
      {failure ? <Notice tone="error">{failure}</Notice> : data && <ToolList catalog={data} />}
    </EntityCard>
  );
}
