import { KeyRound, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { call } from "../api/call.ts";
import { NEEDS_KEY } from "../api/stored-key.ts";
import type { ApiKey } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { type Column, Table } from "../lists/table.tsx";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { DialogButton } from "../parts/dialog.tsx";
import { Empty } from "../parts/empty.tsx";
import { Notice } from "../parts/notice.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { Badge } from "../parts/status.tsx";
import { Ago } from "../parts/time.tsx";
import { KeyForm } from "./key-form.tsx";

const COLUMNS: Column<ApiKey>[] = [
  {
    title: "Name",
    kind: "main",
    cell: ({ title, tools, signals }) => (
      <>
        <div className="clip">
          <strong>{title}</strong>
        </div>
        <div className="muted clip">{tools ? `Tools: ${tools.join(", ") || "none"}` : "Any tool"}</div>
        {signals && <div className="muted clip">Signals: {signals.join(", ") || "none"}</div>}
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
        Whoever uses this key loses access. This cannot be undone.
      </ConfirmButton>
    ),
  },
];

export function KeysPage(): ReactNode {
  const label = (
    <>
      <Plus />
      New key
    </>
  );
  const empty = (
    <Empty icon={KeyRound} title="No keys yet">
      Give each person and program a key of their own, and the audit log will name them.
    </Empty>
  );
  return (
    <>
      <PageHeader title="Keys" about="Who may use this server, and for what.">
        <DialogButton label={label} title="New key" look="primary">
          {() => <KeyForm />}
        </DialogButton>
      </PageHeader>
      {!NEEDS_KEY && (
        <Notice tone="neutral">
          This server has no <code>AUTH_TOKEN</code>, so anyone on this machine is an admin, with no key.
        </Notice>
      )}
      <PageOf query={useTool("COLLECTION_API_KEY_LIST", usePaging())} empty={empty}>
        {(rows) => <Table columns={COLUMNS} rows={rows} keyOf={({ id }) => id} />}
      </PageOf>
    </>
  );
}
