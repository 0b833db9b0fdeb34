import { useReactFlow, useViewportStore } from "@xyflow/react";
import { useEffect, useEffectEvent } from "react";
import { type Layout, NODE } from "./lay-out.ts";

const MARGIN = 16;
const MIN_LEGIBLE_ZOOM = 0.7;

interface Props {
  layout: Layout;
  chosen?: string;
  /** The step to keep in view while none is chosen. */
  notable?: string;
}

/** Shows the whole graph, or its top if the whole could not be read, and brings the step that matters into view. */
export function Framing({ layout, chosen, notable }: Props): null {
  const flow = useReactFlow();
  const width = useViewportStore((state) => state.width);
  const height = useViewportStore((state) => state.height);
  const ready = flow.viewportInitialized && width > 0;

  useEffect(() => {
    if (!ready || layout.boxes.size === 0) return;
    const { width: across, height: down } = layout;
    const fitting = Math.min((width - 2 * MARGIN) / across, (height - 2 * MARGIN) / down, 1);
    const zoom = Math.max(fitting, MIN_LEGIBLE_ZOOM);
    const y = Math.max((height - down * zoom) / 2, MARGIN);
    void flow.setViewport({ zoom, x: (width - across * zoom) / 2, y });
  }, [ready, flow, layout, width, height]);

  const reveal = useEffectEvent(() => {
    const box = layout.boxes.get(chosen ?? notable ?? "");
    if (!box) return;
    // Of a block, it is the start of its heading that must be seen.
    const { x, y, zoom } = flow.getViewport();
    const [left, top] = [box.x * zoom + x, box.y * zoom + y];
    if (left >= 0 && left + NODE.width * zoom <= width && top >= 0 && top + NODE.height * zoom <= height) return;
    void flow.setCenter(box.x + NODE.width / 2, box.y + NODE.height / 2, { zoom });
  });
  useEffect(() => {
    if (ready) reveal();
  }, [ready, layout, notable, width, height]);
  // Deselecting a step leaves the view where it is.
  useEffect(() => {
    if (chosen) reveal();
  }, [chosen]);

  return null;
}
