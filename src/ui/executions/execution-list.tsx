import { Activity, SearchX } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { Link } from "wouter";
import type { Summary } from "../../execution/views/summary.ts";
import { SEARCHED_EXECUTIONS, useExecutions } from "../api/use-executions.ts";
import { allOf, equal, WAITING } from "../api/where.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { SearchBox } from "../lists/search-box.tsx";
import { type Column, Table } from "../lists/table.tsx";
import { useFilters } from "../lists/use-filters.ts";
import { Choices } from "../parts/choices.tsx";
import { Empty } from "../parts/empty.tsx";
import { Badge, StatusBadge, StatusIcon } from "../parts/status.tsx";
import { Ago, Elapsed } from "../parts/time.tsx";
import { executionPath } from "../shell/paths.ts";

const STATUSES: Record<string, string> = {
  "": "All",
  running: "Running",
  waiting: "Waiting",
  success: "Succeeded",
  error: "Failed",
  cancelled: "Cancelled",
  enqueued: "Enqueued",
};

const HOUR_MS = 3_600_000;
const PERIODS = { "Any time": "", "Last hour": "1", "Last 24 hours": "24", "Last 7 days": "168" };

const COLUMNS: Column<Summary>[] = [
  {
    title: "Status",
    kind: "extra",
    cell: ({ status, waiting }) => <StatusBadge status={waiting ? "waiting" : status} />,
  },
  {
    title: "Execution",
    kind: "main",
    cell: ({ id, title, error, dry_run, parent_id, status, waiting }) => (
      <>
        <div className="row unwrapped">
          <span className="narrow-only">
            <StatusIcon status={waiting ? "waiting" : status} />
          </span>
          <Link className="row-link clip" href={executionPath(id)}>
            {title}
          </Link>
          {dry_run && <Badge>Dry run</Badge>}
          {parent_id && <Badge>Child</Badge>}
        </div>
        <div className={error ? "muted clip" : "muted clip mono"}>{error ?? id}</div>
      </>
    ),
  },
  { title: "Started by", kind: "extra", cell: ({ created_by }) => created_by },
  {
    title: "Duration",
    kind: "extra",
    cell: (row) => <Elapsed from={row.started_at_epoch_ms} to={row.completed_at_epoch_ms} />,
  },
  { title: "Created", cell: ({ created_at }) => <Ago time={created_at} /> },
];

export function ExecutionList({ workflowId }: { workflowId?: string }): ReactNode {
  const [filter, setFilter] = useFilters();
  const [status, search, hours] = [filter("status"), filter("search"), filter("hours")];
  const since = useMemo(() => new Date(Date.now() - Number(hours || Number.NaN) * HOUR_MS).toJSON(), [hours]);
  const where = allOf(
    status && (status === "waiting" ? WAITING : equal("status", status)),
    status === "running" && equal("waiting", false),
  );
  const query = useExecutions({ workflowId, where, since, search, searchAll: filter("all") !== "", ...usePaging() });
  const empty =
    status || search || since ? (
      <Empty icon={SearchX} title="No execution matches">
        Try another status or a longer time. The search looks in titles, ids, errors and who started it.
      </Empty>
    ) : (
      <Empty icon={Activity} title="Nothing has run yet">
        Open a workflow and press Run, or call <code>WORKFLOW_RUN</code>. It appears here at once.
      </Empty>
    );
  return (
    <>
      <div className="row">
        <SearchBox label="Search executions" value={search} onChange={(text) => setFilter("search", text)} />
        <Choices label="Status" options={STATUSES} value={status} onChange={(value) => setFilter("status", value)} />
        <select aria-label="Created" value={hours} onChange={(event) => setFilter("hours", event.target.value)}>
          {Object.entries(PERIODS).map(([label, value]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      </div>
      {query.data?.isPartial && (
        <div className="row">
          <span className="muted">Only the newest {SEARCHED_EXECUTIONS.toLocaleString("en-US")} were searched.</span>
          <button type="button" className="button" onClick={() => setFilter("all", "1")}>
            Search all
          </button>
        </div>
      )}
      <PageOf query={query} empty={empty}>
        {(rows) => <Table columns={COLUMNS} rows={rows} keyOf={({ id }) => id} />}
      </PageOf>
    </>
  );
}
