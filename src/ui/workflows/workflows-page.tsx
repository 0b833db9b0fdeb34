import { Plus, SearchX, Workflow } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { StoredWorkflow } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { matching } from "../api/where.ts";
import { PageOf } from "../lists/page-of.tsx";
import { usePaging } from "../lists/pager.tsx";
import { SearchBox } from "../lists/search-box.tsx";
import { type Column, Table } from "../lists/table.tsx";
import { useFilters } from "../lists/use-filters.ts";
import { Empty } from "../parts/empty.tsx";
import { formatDuration, formatRate } from "../parts/format.ts";
import { PageHeader } from "../parts/page-header.tsx";
import { Ago } from "../parts/time.tsx";
import { useMay } from "../shell/identity.ts";
import { workflowPath } from "../shell/paths.ts";
import { WorkflowBadges } from "./workflow-badges.tsx";

const COLUMNS: Column<StoredWorkflow>[] = [
  {
    title: "Workflow",
    kind: "main",
    cell: (workflow) => (
      <>
        <div className="row unwrapped">
          <Link className="row-link clip" href={workflowPath(workflow.id)}>
            {workflow.title}
          </Link>
          <WorkflowBadges workflow={workflow} />
        </div>
        <div className="muted clip">{workflow.description || workflow.id}</div>
      </>
    ),
  },
  { title: "Runs", kind: "extra", cell: ({ stats }) => stats.runs.toLocaleString("en-US") },
  {
    title: "Success",
    kind: "extra",
    cell: ({ stats: { success_rate: rate } }) =>
      rate === null ? (
        "–"
      ) : (
        <span className="row unwrapped">
          <span className="rate">
            <i style={{ width: formatRate(rate) }} />
          </span>
          {formatRate(rate)}
        </span>
      ),
  },
  {
    title: "Mean time",
    kind: "extra",
    cell: ({ stats }) => (stats.mean_duration_ms === null ? "–" : formatDuration(stats.mean_duration_ms)),
  },
  { title: "Last run", cell: ({ stats }) => (stats.last_run_at ? <Ago time={stats.last_run_at} /> : "Never") },
];

export function WorkflowsPage(): ReactNode {
  const [filter, setFilter] = useFilters();
  const search = filter("search");
  const where = search ? matching(search, ["title", "description", "id", "tags"]) : undefined;
  const query = useTool("COLLECTION_WORKFLOW_LIST", { where, ...usePaging() });
  const create = useMay("edit") && (
    <Link className="button primary" href="/new">
      <Plus />
      New workflow
    </Link>
  );
  const empty = search ? (
    <Empty icon={SearchX} title="No workflow matches">
      The search looks in titles, descriptions, ids and tags.
    </Empty>
  ) : (
    <Empty icon={Workflow} title="No workflows yet">
      Write one here, send files with <code>mcp-studio push</code>, or connect an agent to{" "}
      <code>{location.origin}/mcp</code> and ask it for one.
    </Empty>
  );
  return (
    <>
      <PageHeader title="Workflows" about="Steps over your tools, run in parallel and kept through restarts.">
        {create}
      </PageHeader>
      <SearchBox label="Search workflows" value={search} onChange={(text) => setFilter("search", text)} />
      <PageOf query={query} empty={empty}>
        {(rows) => <Table columns={COLUMNS} rows={rows} keyOf={({ id }) => id} />}
      </PageOf>
    </>
  );
}
