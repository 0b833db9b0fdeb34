import { History } from "lucide-react";
import type { ReactNode } from "react";
import { call } from "../api/call.ts";
import type { StoredWorkflow, Version } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { type Column, Table } from "../lists/table.tsx";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { DialogButton } from "../parts/dialog.tsx";
import { Empty } from "../parts/empty.tsx";
import { Loaded } from "../parts/loaded.tsx";
import { Badge } from "../parts/status.tsx";
import { Ago } from "../parts/time.tsx";
import { Value } from "../parts/value.tsx";

export function Versions({ workflow, editable }: { workflow: StoredWorkflow; editable: boolean }): ReactNode {
  const { id } = workflow;
  const actions = ({ version }: Version): ReactNode => (
    <div className="row unwrapped">
      <DialogButton label="View" title={`Version ${version}`} look="quiet">
        {() => <VersionText id={id} version={version} />}
      </DialogButton>
      {version === workflow.version && <Badge tone="success">Current</Badge>}
      {version !== workflow.version && editable && (
        <ConfirmButton
          label="Restore"
          title={`Restore version ${version}`}
          look="quiet"
          act={() => call("WORKFLOW_RESTORE", { id, version })}
        >
          It is saved as a new version, so nothing is lost.
        </ConfirmButton>
      )}
    </div>
  );
  const columns: Column<Version>[] = [
    { title: "Version", cell: ({ version }) => <strong>v{version}</strong> },
    { title: "Note", kind: "main", cell: ({ reason, title }) => <div className="clip">{reason ?? title}</div> },
    { title: "Steps", kind: "extra", cell: ({ step_count }) => step_count },
    { title: "By", kind: "extra", cell: ({ created_by }) => created_by },
    { title: "Saved", kind: "extra", cell: ({ created_at }) => <Ago time={created_at} /> },
    { title: "Actions", kind: "actions", cell: actions },
  ];
  return (
    <Loaded query={useTool("WORKFLOW_VERSIONS", { id })}>
      {({ items }) =>
        items.length > 0 ? (
          <Table columns={columns} rows={items} keyOf={({ version }) => version} />
        ) : (
          <Empty icon={History} title="No versions are kept">
            A workflow that comes from a file has its history where the file does.
          </Empty>
        )
      }
    </Loaded>
  );
}

function VersionText(args: { id: string; version: number }): ReactNode {
  return (
    <Loaded query={useTool("WORKFLOW_VERSIONS", args)}>
      {({ items }) => <Value label="Definition" value={items[0]} />}
    </Loaded>
  );
}
