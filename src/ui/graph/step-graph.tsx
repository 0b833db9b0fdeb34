import { Background, Controls, type Edge, type NodeHandle, Position, ReactFlow } from "@xyflow/react";
import { type ReactNode, useMemo } from "react";
import type { Step } from "../../language/schema/step.ts";
import { Framing } from "./framing.tsx";
import { layOut, NODE } from "./lay-out.ts";
import { type StepMark, StepNode, type StepNodeType } from "./step-node.tsx";

const NODE_TYPES = { step: StepNode };

/** The handles' positions are given, so that React Flow need not draw every node once to measure it. */
const HANDLES: NodeHandle[] = [
  { type: "target", position: Position.Top, x: NODE.width / 2, y: 0, width: 1, height: 1 },
  { type: "source", position: Position.Bottom, x: NODE.width / 2, y: NODE.height, width: 1, height: 1 },
];

/** More edges than this cannot be told apart, so then only those of the chosen step are drawn. */
const MAX_EDGES = 1200;

interface Props {
  steps: Step[];
  marks?: ReadonlyMap<string, StepMark>;
  chosen?: string;
  onChoose?(name: string | undefined): void;
}

export function StepGraph({ steps, marks, chosen, onChoose }: Props): ReactNode {
  const layout = useMemo(() => layOut(steps), [steps]);
  const nodes = useMemo(
    () =>
      steps.map(
        (step): StepNodeType => ({
          id: step.name,
          type: "step",
          position: layout.positions.get(step.name) ?? { x: 0, y: 0 },
          data: { step, mark: marks?.get(step.name), chosen: step.name === chosen },
          handles: HANDLES,
          measured: NODE,
          ...NODE,
        }),
      ),
    [steps, layout, marks, chosen],
  );
  const edges = useMemo(() => {
    const crowded = layout.links.filter(({ implied }) => !implied).length > MAX_EDGES;
    return layout.links
      .filter(({ source, target, implied }) => source === chosen || target === chosen || !(implied || crowded))
      .map(({ source, target }): Edge => {
        const status = marks?.get(target)?.status;
        return { id: `${source} ${target}`, source, target, className: status && `into-${status}` };
      });
  }, [layout, marks, chosen]);
  const firstIn = (status: string): string | undefined =>
    steps.find(({ name }) => marks?.get(name)?.status === status)?.name;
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
        <Framing positions={layout.positions} chosen={chosen} notable={notable} />
      </ReactFlow>
    </section>
  );
}
