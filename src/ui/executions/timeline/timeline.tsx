import { useVirtualizer } from "@tanstack/react-virtual";
import { Maximize2, Minimize2 } from "lucide-react";
import { type ReactNode, useMemo, useRef, useState } from "react";
import type { Status } from "../../../execution/views/status.ts";
import type { StepState } from "../../../execution/views/step-result.ts";
import { SearchBox } from "../../lists/search-box.tsx";
import { Choices } from "../../parts/choices.tsx";
import { useNow } from "../../parts/time.tsx";
import { isOver } from "../use-live-execution.ts";
import { lineageOf, type TaskNode, type TaskTree, tasksIn } from "./task-tree.ts";
import { ROW_HEIGHT, type Row, TimeAxis, TimelineRow } from "./timeline-row.tsx";

const FILTERS = { all: "All", open: "Open", failed: "Failed" };
const TICK_MS = 500;

interface Props {
  item: Status;
  tree: TaskTree;
  chosen: string;
  onChoose(taskId: string): void;
}

/** Only the rows in view are rendered, so 10,000 items cost what 20 do. */
export function Timeline({ item, tree, chosen, onChoose }: Props): ReactNode {
  const { roots } = tree;
  const [toggled, setToggled] = useState<ReadonlyMap<string, boolean>>(new Map());
  const [filter, setFilter] = useState<keyof typeof FILTERS>("all");
  const [search, setSearch] = useState("");
  const [large, setLarge] = useState(false);
  const rows = useMemo(() => {
    if (filter !== "all" || search) return matchingRows(roots, filter, search);
    // Until they are closed, a block shows its steps and the way to the chosen task is open.
    const way = lineageOf(tree, chosen).slice(1);
    const isOpen = ({ task: { step_id }, role, parts }: TaskNode): boolean =>
      toggled.get(step_id) ?? (way.includes(step_id) || (role === "step" && parts[0]?.role === "step"));
    return nestedRows(roots, isOpen);
  }, [tree, chosen, toggled, filter, search]);

  const now = useNow(isOver(item) ? undefined : TICK_MS);
  const lastEnd = useMemo(() => lastEndOf(roots), [roots]);
  const from = item.started_at_epoch_ms ?? now;
  const to = Math.max(isOver(item) ? 0 : now, lastEnd, from + 1);

  const scroller = useRef<HTMLDivElement>(null);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  });
  return (
    <section className="card column timeline" aria-label="Timeline" data-large={large || undefined}>
      <div className="card-header">
        <h2 className="grow">Timeline</h2>
        <SearchBox label="Find a step" value={search} onChange={setSearch} />
        <Choices label="Steps shown" options={FILTERS} value={filter} onChange={setFilter} />
        <button
          type="button"
          className="button quiet"
          aria-label="Enlarge the timeline"
          title="Enlarge the timeline"
          aria-pressed={large}
          onClick={() => setLarge(!large)}
        >
          {large ? <Minimize2 /> : <Maximize2 />}
        </button>
      </div>
      {rows.length > 0 && <TimeAxis ms={to - from} />}
      <div className="timeline-rows" ref={scroller}>
        {rows.length === 0 && (
          <p className="muted padded">{roots.length ? "No step matches." : "No step has begun."}</p>
        )}
        <div style={{ height: list.getTotalSize() }}>
          {list.getVirtualItems().map(({ index, start }) => {
            const row = rows[index];
            const id = row?.task.step_id ?? "";
            const actions = {
              onChoose: () => onChoose(id),
              onToggle: () => setToggled(new Map(toggled).set(id, !row?.expanded)),
            };
            return (
              row && (
                <TimelineRow key={id} row={row} top={start} span={[from, to]} chosen={id === chosen} {...actions} />
              )
            );
          })}
        </div>
      </div>
    </section>
  );
}

function nestedRows(nodes: TaskNode[], isOpen: (node: TaskNode) => boolean, depth = 0): Row[] {
  return nodes.flatMap((node) => {
    const expanded = node.parts.length > 0 ? isOpen(node) : undefined;
    return [{ task: node.task, depth, expanded }, ...(expanded ? nestedRows(node.parts, isOpen, depth + 1) : [])];
  });
}

function matchingRows(roots: TaskNode[], filter: keyof typeof FILTERS, search: string): Row[] {
  const wanted = ({ step_id, status, completed_at_epoch_ms: end }: StepState): boolean =>
    step_id.toLowerCase().includes(search.toLowerCase()) &&
    (filter === "all" || (filter === "failed" ? status === "error" : end === null));
  return tasksIn(roots)
    .filter(wanted)
    .map((task) => ({ task, depth: 0 }));
}

function lastEndOf(roots: TaskNode[]): number {
  return tasksIn(roots).reduce(
    (last, task) => Math.max(last, task.completed_at_epoch_ms ?? task.started_at_epoch_ms),
    0,
  );
}
