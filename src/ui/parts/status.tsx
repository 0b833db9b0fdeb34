import {
  Ban,
  CircleCheck,
  CircleDashed,
  CirclePause,
  CircleX,
  Clock,
  LoaderCircle,
  type LucideIcon,
  RotateCw,
  SkipForward,
  ThumbsDown,
  Undo2,
} from "lucide-react";
import type { ReactNode } from "react";
import type { ExecutionStatus } from "../../engine/state/records.ts";
import type { StepState } from "../../execution/views/step-result.ts";

export type Tone = "neutral" | "running" | "waiting" | "success" | "error";
export type ShownStatus = ExecutionStatus | StepState["status"] | "pending" | "undone" | "rejected";

/** Each status has a shape and a word as well as a colour. */
export const STATUSES: Record<ShownStatus, { label: string; tone: Tone; icon: LucideIcon }> = {
  pending: { label: "Not started", tone: "neutral", icon: CircleDashed },
  enqueued: { label: "Enqueued", tone: "neutral", icon: Clock },
  running: { label: "Running", tone: "running", icon: LoaderCircle },
  waiting: { label: "Waiting", tone: "waiting", icon: CirclePause },
  retrying: { label: "Retrying", tone: "waiting", icon: RotateCw },
  success: { label: "Succeeded", tone: "success", icon: CircleCheck },
  error: { label: "Failed", tone: "error", icon: CircleX },
  cancelled: { label: "Cancelled", tone: "neutral", icon: Ban },
  skipped: { label: "Skipped", tone: "neutral", icon: SkipForward },
  undone: { label: "Undone", tone: "neutral", icon: Undo2 },
  rejected: { label: "Rejected", tone: "neutral", icon: ThumbsDown },
};

export function shownStatusOf({ status, rejected }: StepState): ShownStatus {
  return rejected ? "rejected" : status;
}

export function StatusIcon({ status }: { status: ShownStatus }): ReactNode {
  const { label, tone, icon: Icon } = STATUSES[status];
  return <Icon className="status-icon" data-tone={tone} role="img" aria-label={label} />;
}

export function StatusBadge({ status }: { status: ShownStatus }): ReactNode {
  const { label, tone, icon: Icon } = STATUSES[status];
  return (
    <Badge tone={tone}>
      <Icon />
      {label}
    </Badge>
  );
}

export function Badge({ tone = "neutral", children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <span className="badge" data-tone={tone}>
      {children}
    </span>
  );
}
