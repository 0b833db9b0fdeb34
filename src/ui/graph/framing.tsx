import { useReactFlow, useViewportStore } from "@xyflow/react";
import { useEffect } from "react";
import { type Layout, NODE } from "./lay-out.ts";

const MARGIN = 16;
const MIN_LEGIBLE_ZOOM = 0.7;

/** Shows the whole graph, or its top if the whole could not be read, and brings the chosen step into view. */
export function Framing({ positions, chosen }: { positions: Layout["positions"]; chosen?: string }): null {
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

  useEffect(() => {
    const position = positions.get(chosen ?? "");
    if (!ready || !position) return;
    const { x, y, zoom } = flow.getViewport();
    const centre = { x: position.x + NODE.width / 2, y: position.y + NODE.height / 2 };
    const [left, top] = [centre.x * zoom + x, centre.y * zoom + y];
    if (left < 0 || left > width || top < 0 || top > height) void flow.setCenter(centre.x, centre.y, { zoom });
  }, [ready, flow, positions, chosen, width, height]);

  return null;
}
