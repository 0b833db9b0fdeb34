import { Handle, type Node, type NodeProps, Position } from "@xyflow/react";
import type { ReactNode } from "react";
import { CATCH_NAME } from "../../language/actions/catch.ts";
import { labelOf } from "../../language/actions/registry.ts";
import { isBlock } from "../../language/schema/action.ts";
import type { Step } from "../../language/schema/step.ts";
import { formatDuration } from "../parts/format.ts";
import { type ShownStatus, STATUSES, StatusIcon } from "../parts/status.tsx";
import { KindIcon } from "./kind-icon.tsx";
import { NODE } from "./lay-out.ts";
import { settingsOf } from "./settings.ts";

const BORDER = 1;

/** How a step stands in an execution. */
export interface StepMark {
  status: ShownStatus;
  /** Its duration, or how many of its items are done. */
  note?: string;
  /** The note tells of a failure that the status does not. */
  troubled?: boolean;
}

export type StepNodeType = Node<{ step: Step; mark?: StepMark; chosen: boolean }, "step">;

/** A step is a button, so that the keyboard can select it. The graph handles the click. A block's is its heading. */
export function StepNode({ data: { step, mark, chosen } }: NodeProps<StepNodeType>): ReactNode {
  const { kind, icon, subject, durationMs } = labelOf(step.action);
  const note =
    mark?.note ??
    (step.name === CATCH_NAME ? "on failure" : step.forEach ? "each" : step.loop ? "loop" : step.when && "if");
  const settings = settingsOf(step).filter(({ plain }) => !plain);
  return (
    <div
      className={isBlock(step.action) ? "step-node block" : "step-node"}
      data-status={mark?.status}
      data-tone={mark && STATUSES[mark.status].tone}
      data-repeats={step.forEach || step.loop ? "" : undefined}
    >
      <Handle type="target" position={Position.Top} isConnectable={false} />
      <button type="button" aria-pressed={chosen} style={{ height: NODE.height - 2 * BORDER }}>
        <KindIcon kind={kind} icon={icon} />
        <strong className="clip">{step.name === CATCH_NAME ? "catch" : step.name}</strong>
        <span>
          {settings.map(({ label, text, icon: Icon }) => (
            <Icon key={label} className="setting" role="img" aria-label={`${label}: ${text}`}>
              <title>{`${label}: ${text}`}</title>
            </Icon>
          ))}
          {mark && <StatusIcon status={mark.status} />}
        </span>
        <small className="clip mono">{durationMs === undefined ? subject || kind : formatDuration(durationMs)}</small>
        <small data-tone={mark?.troubled ? "error" : undefined}>{note}</small>
      </button>
      <Handle type="source" position={Position.Bottom} isConnectable={false} />
    </div>
  );
}
