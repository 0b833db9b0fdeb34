import { KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import { call } from "../api/call.ts";
import type { ApiKey } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { type Column, Table } from "../lists/table.tsx";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { Empty } from "../parts/empty.tsx";
import { Badge } from "../parts/status.tsx";
import { Ago } from "../parts/time.tsx";
import { AccessLists } from "./access-lists.tsx";

const COLUMNS: Column<ApiKey>[] = [
  {
    title: "Name",
    kind: "main",
    cell: ({ title, tools, signals }) => (
      <>
        <div className="clip">
          <strong>{title}</strong>
        </div>
        <AccessLists tools={tools} signals={signals} />
      </>
    ),
  },
  { title: "Role", cell: ({ role }) => <Badge>{role}</Badge> },
  { title: "Created", kind: "extra", cell: ({ created_at }) => <Ago time={created_at} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ id, title }) => (
      <ConfirmButton
        label="Revoke"
        title={`Revoke “${title}”`}
        look="quiet"
        danger
        act={() => call("COLLECTION_API_KEY_DELETE", { id })}
      >
        Whoever uses this key loses access, and so does every client that signed in with it. This cannot be undone.
      </ConfirmButton>
    ),
  },
];

export function KeyList(): ReactNode {
  const empty = (
    <Empty icon={KeyRound} title="No keys yet">
      Give each person and program a key of their own, and the audit log will name them.
    </Empty>
  );
  return (
    <PageOf query={useTool("COLLECTION_API_KEY_LIST", usePaging())} empty={empty}>
      {(rows) => <Table columns={COLUMNS} rows={rows} keyOf={({ id }) => id} />}
    </PageOf>
  );
}
