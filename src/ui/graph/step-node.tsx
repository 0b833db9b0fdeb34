import { Handle, type Node, type NodeProps, Position } from "@xyflow/react";
import type { ReactNode } from "react";
import { labelOf } from "../../language/actions/registry.ts";
import type { Step } from "../../language/schema/step.ts";
import { formatDuration } from "../parts/format.ts";
import { type ShownStatus, STATUSES, StatusIcon } from "../parts/status.tsx";
import { KindIcon } from "./kind-icon.tsx";

/** How a step stands in an execution. */
export interface StepMark {
  status: ShownStatus;
  /** Its duration, or how many of its items are done. */
  note?: string;
  /** The note tells of a failure that the status does not. */
  troubled?: boolean;
}

export type StepNodeType = Node<{ step: Step; mark?: StepMark; chosen: boolean }, "step">;

/** A step is a button, so that the keyboard can select it. The graph handles the click. */
export function StepNode({ data: { step, mark, chosen } }: NodeProps<StepNodeType>): ReactNode {
  const { kind, icon, subject, durationMs } = labelOf(step.action);
  const note = mark?.note ?? (step.forEach ? "each" : step.loop ? "loop" : step.when && "if");
  return (
    <>
      <Handle type="target" position={Position.Top} isConnectable={false} />
      <button
        type="button"
        className="step-node"
        aria-pressed={chosen}
        data-status={mark?.status}
        data-tone={mark && STATUSES[mark.status].tone}
        data-repeats={step.forEach || step.loop ? "" : undefined}
      >
        <KindIcon kind={kind} icon={icon} />
        <strong className="clip">{step.name}</strong>
        <span>{mark && <StatusIcon status={mark.status} />}</span>
        <small className="clip mono">{durationMs === undefined ? subject || kind : formatDuration(durationMs)}</small>
        <small data-tone={mark?.troubled ? "error" : undefined}>{note}</small>
      </button>
      <Handle type="source" position={Position.Bottom} isConnectable={false} />
    </>
  );
}
