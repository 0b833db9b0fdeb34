import { ChevronDown, ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import type { StepState } from "../../../execution/views/step-result.ts";
import { formatDuration } from "../../parts/format.ts";
import { STATUSES, StatusIcon, shownStatusOf } from "../../parts/status.tsx";
import { formatProgress } from "../tool-progress.tsx";

export const ROW_HEIGHT = 28;
const INDENT = 9;
/** Deeper rows would have no room for their names. */
const MAX_INDENTS = 6;

export interface Row {
  task: StepState;
  /** How many rows it lies within. */
  depth: number;
  /** Absent if it has no iterations, steps or subtasks to show. */
  expanded?: boolean;
}

interface Props {
  row: Row;
  top: number;
  /** The times at the left and right edges. */
  span: [from: number, to: number];
  chosen: boolean;
  onChoose(): void;
  onToggle(): void;
}

export function TimelineRow({ row, top, span: [from, to], chosen, onChoose, onToggle }: Props): ReactNode {
  const { step_id, started_at_epoch_ms: start, completed_at_epoch_ms: end } = row.task;
  const status = shownStatusOf(row.task);
  const share = (ms: number): string => `${(100 * ms) / (to - from)}%`;
  const duration = (end ?? to) - start;
  return (
    <div className="timeline-row" style={{ top, height: ROW_HEIGHT }}>
      {row.expanded === undefined ? (
        <span />
      ) : (
        <button type="button" aria-label={`Parts of ${step_id}`} aria-expanded={row.expanded} onClick={onToggle}>
          {row.expanded ? <ChevronDown /> : <ChevronRight />}
        </button>
      )}
      <button type="button" aria-pressed={chosen} onClick={onChoose}>
        <span className="row unwrapped" style={{ paddingLeft: Math.min(row.depth, MAX_INDENTS) * INDENT }}>
          <StatusIcon status={status} />
          <span className="clip" title={step_id}>
            {step_id}
          </span>
        </span>
        <span className="track">
          <i
            data-tone={STATUSES[status].tone}
            data-open={end === null || undefined}
            style={{ marginLeft: share(start - from), width: share(duration) }}
          />
        </span>
        <span className="muted" title={row.task.progress?.message}>
          {formatProgress(row.task.progress) ?? formatDuration(duration)}
        </span>
      </button>
    </div>
  );
}

/** Labels the lines that cross the rows, whose columns it shares. */
export function TimeAxis({ ms }: { ms: number }): ReactNode {
  return (
    <div className="timeline-row axis" aria-hidden="true">
      <span />
      <div>
        <span />
        <span className="ticks">
          {[0, 0.5, 1].map((share) => (
            <small key={share}>{share && formatDuration(ms * share)}</small>
          ))}
        </span>
      </div>
    </div>
  );
}
