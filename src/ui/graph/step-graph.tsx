import { Background, Controls, type Edge, type NodeHandle, Position, ReactFlow } from "@xyflow/react";
import { type ReactNode, useMemo } from "react";
import type { Actions } from "../../language/actions/catch.ts";
import { isBlock } from "../../language/schema/action.ts";
import { Framing } from "./framing.tsx";
import { type Box, layOut } from "./lay-out.ts";
import { type StepMark, StepNode, type StepNodeType } from "./step-node.tsx";

const NODE_TYPES = { step: StepNode };

/** The handles' positions are given, so that React Flow need not draw every node once to measure it. */
function handlesOf({ width, height }: Box): NodeHandle[] {
  return [
    { type: "target", position: Position.Top, x: width / 2, y: 0, width: 1, height: 1 },
    { type: "source", position: Position.Bottom, x: width / 2, y: height, width: 1, height: 1 },
  ];
}

const NOT_STARTED: StepMark = { status: "pending" };

/** More edges than this cannot be told apart, so then only those of the chosen step are drawn. */
const MAX_EDGES = 1200;

interface Props {
  workflow: Actions;
  /** Given for an execution. A step without one has not started. */
  marks?: ReadonlyMap<string, StepMark>;
  chosen?: string;
  onChoose?(name: string | undefined): void;
}

export function StepGraph({ workflow, marks, chosen, onChoose }: Props): ReactNode {
  const layout = useMemo(() => layOut(workflow), [workflow.steps, workflow.catch]);
  const nodes = useMemo(
    () =>
      [...layout.boxes].map(([name, box]): StepNodeType => {
        const { step, x, y, width, height } = box;
        const mark = marks && (marks.get(name) ?? NOT_STARTED);
        return {
          id: name,
          type: "step",
          position: { x, y },
          data: { step, mark, chosen: name === chosen },
          handles: handlesOf(box),
          measured: { width, height },
          width,
          height,
          // A block lies under the edges between its steps.
          zIndex: isBlock(step.action) ? -1 : 0,
        };
      }),
    [layout, marks, chosen],
  );
  const edges = useMemo(() => {
    const crowded = layout.links.filter(({ implied }) => !implied).length > MAX_EDGES;
    return layout.links
      .filter(({ source, target, implied }) => source === chosen || target === chosen || !(implied || crowded))
      .map(({ source, target, readsError }): Edge => {
        const status = marks && (marks.get(target) ?? NOT_STARTED).status;
        const label = readsError ? "error" : undefined;
        return { id: `${source} ${target}`, source, target, label, className: status && `into-${status}` };
      });
  }, [layout, marks, chosen]);
  const firstIn = (status: string): string | undefined =>
    [...layout.boxes.values()].find(({ step }) => !isBlock(step.action) && marks?.get(step.name)?.status === status)
      ?.step.name;
  const notable = firstIn("error") ?? firstIn("waiting");
  return (
    <section className="graph card" aria-label="Graph">
      <ReactFlow
        nodes={nodes}
        edges={edges}
        nodeTypes={NODE_TYPES}
        onNodeClick={(_, { id }) => onChoose?.(id)}
        onPaneClick={() => onChoose?.(undefined)}
        minZoom={0.25}
        onlyRenderVisibleElements
        nodesDraggable={false}
        nodesConnectable={false}
        nodesFocusable={false}
        edgesFocusable={false}
        elementsSelectable={false}
      >
        <Background gap={18} />
        <Controls showInteractive={false} />
        <Framing layout={layout} chosen={chosen} notable={notable} />
      </ReactFlow>
    </section>
  );
}
