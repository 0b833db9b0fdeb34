import type { ReactNode } from "react";
import type { StepState } from "../../execution/views/step-result.ts";

type Progress = NonNullable<StepState["progress"]>;

/** As short as a duration: a share if the tool names its total, or else its count. */
export function formatProgress({ progress, total }: Progress = {}): string | undefined {
  if (progress === undefined) return undefined;
  return total ? `${Math.min(100, Math.floor((100 * progress) / total))}%` : progress.toLocaleString("en-US");
}

export function ToolProgress({ report }: { report: Progress }): ReactNode {
  const { progress, total, message } = report;
  return (
    <div className="field">
      <progress aria-label="Progress" value={total ? progress : undefined} max={total} />
      <small>{[formatProgress(report), message].filter(Boolean).join(" · ")}</small>
    </div>
  );
}
