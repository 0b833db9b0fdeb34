import type { ReactNode } from "react";
import type { StoredWorkflow } from "../api/types.ts";
import { Badge } from "../parts/status.tsx";

export function WorkflowBadges({ workflow: { status, _source, tags } }: { workflow: StoredWorkflow }): ReactNode {
  // A draft is stored unchecked, so its tags may be anything.
  const labels = status === "draft" ? [] : [...new Set(tags)];
  return (
    <>
      {status === "draft" && <Badge tone="waiting">Draft</Badge>}
      {_source === "filesystem" && <Badge>File</Badge>}
      {labels.map((tag) => (
        <span key={tag} className="tag">
          {tag}
        </span>
      ))}
    </>
  );
}
