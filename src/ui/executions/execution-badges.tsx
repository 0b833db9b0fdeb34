import type { ReactNode } from "react";
import type { Status } from "../../execution/views/status.ts";
import { Badge, StatusBadge } from "../parts/status.tsx";

export function ExecutionBadges({ item: { status, waiting_for, rollback, dry_run } }: { item: Status }): ReactNode {
  return (
    <span className="row" role="status" aria-label="Status">
      <StatusBadge status={waiting_for.length > 0 ? "waiting" : status} />
      {rollback && <Badge tone="waiting">{rollback.done ? "Rolled back" : "Rolling back"}</Badge>}
      {dry_run && <Badge>Dry run</Badge>}
    </span>
  );
}
