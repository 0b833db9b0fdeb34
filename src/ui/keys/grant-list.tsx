import { Plug } from "lucide-react";
import type { ReactNode } from "react";
import { call } from "../api/call.ts";
import type { Grant } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { type Column, Table } from "../lists/table.tsx";
import { useFilters } from "../lists/use-filters.ts";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { Empty } from "../parts/empty.tsx";
import { Badge } from "../parts/status.tsx";
import { Ago } from "../parts/time.tsx";
import { AccessLists } from "./access-lists.tsx";

const COLUMNS: Column<Grant>[] = [
  {
    title: "Client",
    kind: "main",
    cell: (grant) => (
      <>
        <div className="clip">
          <strong>
            <bdi>{grant.title}</bdi>
          </strong>{" "}
          via {grant.created_by}
        </div>
        <div className="muted clip" title={grant.redirect_uri}>
          {grant.redirect_uri}
        </div>
        <AccessLists tools={grant.tools} signals={grant.signals} />
        <Ending grant={grant} />
      </>
    ),
  },
  { title: "Endpoint", kind: "extra", cell: ({ resource }) => <code>{new URL(resource).pathname}</code> },
  { title: "Role", cell: ({ role }) => <Badge>{role}</Badge> },
  { title: "Granted", kind: "extra", cell: ({ created_at }) => <Ago time={created_at} /> },
  { title: "Refreshed", kind: "extra", cell: ({ updated_at }) => <Ago time={updated_at} /> },
  { title: "Actions", kind: "actions", cell: (grant) => grant.status === "active" && <RevokeButton grant={grant} /> },
];

export function GrantList(): ReactNode {
  const [filter, setFilter] = useFilters();
  const includeEnded = filter("ended") !== "";
  const empty = (
    <Empty icon={Plug} title="No client is signed in">
      Paste <code>{location.origin}/mcp/agent</code> into Claude, ChatGPT or Cursor, and give a key when it asks.
    </Empty>
  );
  return (
    <>
      <label className="row">
        <input type="checkbox" checked={includeEnded} onChange={() => setFilter("ended", includeEnded ? "" : "yes")} />
        Show revoked and expired grants
      </label>
      <PageOf query={useTool("COLLECTION_GRANT_LIST", { ...usePaging(), includeEnded })} empty={empty}>
        {(rows) => <Table columns={COLUMNS} rows={rows} keyOf={({ id }) => id} />}
      </PageOf>
    </>
  );
}

function Ending({ grant: { status, audit, expires_at } }: { grant: Grant }): ReactNode {
  if (status === "active") return null;
  const revocation = audit.find(({ type }) => type === "revoked");
  const time = revocation ? revocation.at : expires_at;
  return (
    <div className="muted clip">
      <strong>{revocation ? `Revoked by ${revocation.by}` : "Expired"}</strong> {time && <Ago time={time} />}
    </div>
  );
}

function RevokeButton({ grant: { id, title } }: { grant: Grant }): ReactNode {
  const act = () => call("COLLECTION_GRANT_DELETE", { id });
  return (
    <ConfirmButton label="Revoke" title={`Revoke “${title}”`} look="quiet" danger act={act}>
      This client loses access at once. The key stays valid, and can sign it in again.
    </ConfirmButton>
  );
}
