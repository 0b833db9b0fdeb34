import { useVirtualizer } from "@tanstack/react-virtual";
import { Maximize2, Minimize2 } from "lucide-react";
import { type ReactNode, useMemo, useRef, useState } from "react";
import type { Status } from "../../execution/views/status.ts";
import type { StepState } from "../../execution/views/step-result.ts";
import { SearchBox } from "../lists/search-box.tsx";
import { Choices } from "../parts/choices.tsx";
import { useNow } from "../parts/time.tsx";
import type { TaskGroup } from "./group-tasks.ts";
import { ROW_HEIGHT, type Row, TimeAxis, TimelineRow } from "./timeline-row.tsx";
import { isOver } from "./use-live-execution.ts";

const FILTERS = { all: "All", open: "Open", failed: "Failed" };
const TICK_MS = 500;

interface Props {
  item: Status;
  groups: TaskGroup[];
  chosen: string;
  onChoose(taskId: string): void;
}

/** Only the rows in view are rendered, so 10,000 items cost what 20 do. */
export function Timeline({ item, groups, chosen, onChoose }: Props): ReactNode {
  const [expanded, setExpanded] = useState<string[]>([]);
  const [filter, setFilter] = useState<keyof typeof FILTERS>("all");
  const [search, setSearch] = useState("");
  const [large, setLarge] = useState(false);
  const rows = useMemo(() => rowsOf(groups, expanded, filter, search), [groups, expanded, filter, search]);
  const toggle = (name: string): void =>
    setExpanded(expanded.includes(name) ? expanded.filter((other) => other !== name) : [...expanded, name]);

  const now = useNow(isOver(item) ? undefined : TICK_MS);
  const lastEnd = useMemo(() => lastEndOf(groups), [groups]);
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
          <p className="muted padded">{groups.length ? "No step matches." : "No step has begun."}</p>
        )}
        <div style={{ height: list.getTotalSize() }}>
          {list.getVirtualItems().map(({ index, start }) => {
            const row = rows[index];
            const id = row?.task.step_id ?? "";
            const actions = { onChoose: () => onChoose(id), onToggle: () => toggle(id) };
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

function rowsOf(groups: TaskGroup[], expanded: string[], filter: keyof typeof FILTERS, search: string): Row[] {
  if (filter === "all" && !search) {
    return groups.flatMap(({ task, parts }): Row[] => {
      const open = expanded.includes(task.step_id);
      const below = open ? parts.map((part) => ({ task: part, nested: true })) : [];
      return [{ task, expanded: parts.length > 0 ? open : undefined }, ...below];
    });
  }
  const wanted = ({ step_id, status, completed_at_epoch_ms: end }: StepState): boolean =>
    step_id.toLowerCase().includes(search.toLowerCase()) &&
    (filter === "all" || (filter === "failed" ? status === "error" : end === null));
  return groups.flatMap(({ task, parts }) => [task, ...parts].filter(wanted).map((found) => ({ task: found })));
}

function lastEndOf(groups: TaskGroup[]): number {
  const tasks = groups.flatMap(({ task, parts }) => [task, ...parts]);
  return tasks.reduce((last, task) => Math.max(last, task.completed_at_epoch_ms ?? task.started_at_epoch_ms), 0);
}
