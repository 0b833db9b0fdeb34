import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import { NEEDS_KEY } from "../api/stored-key.ts";
import { useFilters } from "../lists/use-filters.ts";
import { Choices } from "../parts/choices.tsx";
import { DialogButton } from "../parts/dialog.tsx";
import { Notice } from "../parts/notice.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { GrantList } from "./grant-list.tsx";
import { KeyForm } from "./key-form.tsx";
import { KeyList } from "./key-list.tsx";

const VIEWS = { keys: "Keys", grants: "Grants" };

export function KeysPage(): ReactNode {
  const [filter, setFilter] = useFilters();
  const view = filter("view") === "grants" ? "grants" : "keys";
  const label = (
    <>
      <Plus />
      New key
    </>
  );
  return (
    <>
      <PageHeader title="Keys" about="Who may use this server, and the clients that they have signed in.">
        <DialogButton label={label} title="New key" look="primary">
          {() => <KeyForm />}
        </DialogButton>
      </PageHeader>
      {NEEDS_KEY ? (
        <div className="row">
          <Choices label="View" options={VIEWS} value={view} onChange={(chosen) => setFilter("view", chosen)} />
        </div>
      ) : (
        <Notice tone="neutral">
          This server has no <code>AUTH_TOKEN</code>, so anyone on this machine is an admin, with no key.
        </Notice>
      )}
      {view === "keys" ? <KeyList /> : <GrantList />}
    </>
  );
}
