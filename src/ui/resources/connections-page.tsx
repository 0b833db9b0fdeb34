import { Plug } from "lucide-react";
import type { ReactNode } from "react";
import { call } from "../api/call.ts";
import type { Connection } from "../api/types.ts";
import { POLL_MS, useTool } from "../api/use-tool.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { Empty } from "../parts/empty.tsx";
import { Notice } from "../parts/notice.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { Badge } from "../parts/status.tsx";
import { useMay } from "../shell/identity.ts";
import { ConnectButton } from "./connect-button.tsx";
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
    session: {
      title: "Session",
      enum: ["execution", "shared"],
      description: "Each execution has a session of its own. A shared one is quicker, if the server keeps no state.",
    },
    concurrency: { type: "integer", title: "Concurrency", description: "Calls in flight, over all executions." },
    rate: {
      title: "Rate, over all executions",
      properties: { calls: { type: "integer", title: "Calls" }, perMs: { type: "integer", title: "Per milliseconds" } },
    },
    oauth: {
      title: "OAuth client, if the provider wants one registered by hand",
      properties: {
        client_id: {
          type: "string",
          title: "Client id",
          description: `Its redirect URI is ${location.origin}/oauth/callback.`,
        },
        client_secret: { type: "string", title: "Client secret", description: "It is encrypted, and *** keeps it." },
        scope: { type: "string", title: "Scope" },
        grant: { title: "Grant", enum: ["authorization_code", "client_credentials"] },
      },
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
      <PageOf query={useTool("COLLECTION_CONNECTION_LIST", usePaging(), { everyMs: POLL_MS })} empty={empty}>
        {(items) => items.map((connection) => <ConnectionCard key={connection.id} connection={connection} />)}
      </PageOf>
    </>
  );
}

function ConnectionCard({ connection }: { connection: Connection }): ReactNode {
  const { id, url, auth, updated_at } = connection;
  const revision = [auth.status, updated_at];
  const catalog = useTool("TOOL_CATALOG", { connectionId: id, limit: 500 }, { revision });
  const data = catalog.isPlaceholderData ? undefined : catalog.data;
  const failure = catalog.error?.message ?? data?.connections[0]?.error;
  const isNeeded = auth.status === "needed";
  const health = failure ? <Badge tone="error">Failing</Badge> : data && <Badge tone="success">Healthy</Badge>;
  const badge = isNeeded ? <Badge tone="waiting">Sign-in needed</Badge> : (health ?? <Badge>Checking…</Badge>);
  return (
    <EntityCard kind={CONNECTION} entity={connection} icon={Plug} badge={badge}>
      {connection._source !== "filesystem" && <p className="muted mono">{url}</p>}
      {failure ? !isNeeded && <Notice tone="error">{failure}</Notice> : data && <ToolList catalog={data} />}
      {auth.status === "connected" && <SignedIn connection={connection} />}
      {(isNeeded || (auth.status === "none" && failure && url !== "stdio:")) && <ConnectButton connectionId={id} />}
    </EntityCard>
  );
}

function SignedIn({ connection: { id, title } }: { connection: Connection }): ReactNode {
  const disconnect = (): Promise<unknown> => call("CONNECTION_DISCONNECT", { id });
  return (
    <div className="row">
      <Badge tone="success">Signed in</Badge>
      {useMay("admin") && (
        <ConfirmButton label="Disconnect" title={`Disconnect “${title}”`} danger act={disconnect}>
          Its tokens are revoked and forgotten. Steps cannot use it until someone signs in again.
        </ConfirmButton>
      )}
      {/* A new sign-in asks for the scopes that the server has found lacking, which Disconnect would forget. */}
      <ConnectButton connectionId={id} again />
    </div>
  );
}
