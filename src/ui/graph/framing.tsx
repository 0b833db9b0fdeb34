import { useReactFlow, useViewportStore } from "@xyflow/react";
import { useEffect, useEffectEvent } from "react";
import { type Layout, NODE } from "./lay-out.ts";

const MARGIN = 16;
const MIN_LEGIBLE_ZOOM = 0.7;

interface Props {
  positions: Layout["positions"];
  chosen?: string;
  /** The step to keep in view while none is chosen. */
  notable?: string;
}

/** Shows the whole graph, or its top if the whole could not be read, and brings the step that matters into view. */
export function Framing({ positions, chosen, notable }: Props): null {
  const flow = useReactFlow();
  const width = useViewportStore((state) => state.width);
  const height = useViewportStore((state) => state.height);
  const ready = flow.viewportInitialized && width > 0;

  useEffect(() => {
    if (!ready || positions.size === 0) return;
    const xs = [...positions.values()].map(({ x }) => x);
    const ys = [...positions.values()].map(({ y }) => y);
    const [left, top] = [Math.min(...xs), Math.min(...ys)];
    const [across, down] = [Math.max(...xs) + NODE.width - left, Math.max(...ys) + NODE.height - top];
    const fitting = Math.min((width - 2 * MARGIN) / across, (height - 2 * MARGIN) / down, 1);
    const zoom = Math.max(fitting, MIN_LEGIBLE_ZOOM);
    const y = Math.max((height - down * zoom) / 2, MARGIN) - top * zoom;
    void flow.setViewport({ zoom, x: (width - across * zoom) / 2 - left * zoom, y });
  }, [ready, flow, positions, width, height]);

  const reveal = useEffectEvent(() => {
    const position = positions.get(chosen ?? notable ?? "");
    if (!position) return;
    const { x, y, zoom } = flow.getViewport();
    const [left, top] = [position.x * zoom + x, position.y * zoom + y];
    if (left >= 0 && left + NODE.width * zoom <= width && top >= 0 && top + NODE.height * zoom <= height) return;
    void flow.setCenter(position.x + NODE.width / 2, position.y + NODE.height / 2, { zoom });
  });
  useEffect(() => {
    if (ready) reveal();
  }, [ready, positions, notable, width, height]);
  // Deselecting a step leaves the view where it is.
  useEffect(() => {
    if (chosen) reveal();
  }, [chosen]);

  return null;
}
