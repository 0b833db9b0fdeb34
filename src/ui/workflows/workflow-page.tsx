import { SearchX, Trash2 } from "lucide-react";
import { lazy, type ReactNode, Suspense } from "react";
import { Link, useLocation } from "wouter";
import { allSteps } from "../../language/blocks.ts";
import { call } from "../api/call.ts";
import type { StoredWorkflow } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { ExecutionList } from "../executions/execution-list.tsx";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { Empty } from "../parts/empty.tsx";
import { Loaded, Loading } from "../parts/loaded.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { useMay } from "../shell/identity.ts";
import { workflowPath } from "../shell/paths.ts";
import { Deliveries } from "./deliveries.tsx";
import { Memory } from "./memory.tsx";
import { Overview } from "./overview.tsx";
import { RunButton } from "./run-button.tsx";
import { Versions } from "./versions.tsx";
import { WorkflowBadges } from "./workflow-badges.tsx";

const Definition = lazy(() => import("./definition.tsx"));

const TABS = {
  "": "Overview",
  definition: "Definition",
  executions: "Executions",
  deliveries: "Deliveries",
  memory: "Memory",
  versions: "Versions",
};

/** A tab is offered only where it may have something to show. A draft is stored unchecked, so it is not looked into. */
function tabsOf({ status, webhook, state, steps }: StoredWorkflow): [string, string][] {
  const isReady = status !== "draft";
  const offered: Record<string, unknown> = {
    deliveries: isReady && webhook,
    memory: isReady && (state || allSteps(steps).some(({ forEach }) => forEach?.onceBy)),
  };
  return Object.entries(TABS).filter(([name]) => !(name in offered) || offered[name]);
}

export default function WorkflowPage({ id, tab = "" }: { id: string; tab?: string }): ReactNode {
  return (
    <Loaded query={useTool("COLLECTION_WORKFLOW_GET", { id })}>
      {({ item }) =>
        item ? (
          <Workflow workflow={item} tab={tab} />
        ) : (
          <Empty icon={SearchX} title="There is no such workflow">
            <code>{id}</code> may have been deleted. <Link href="/workflows">See all workflows</Link>.
          </Empty>
        )
      }
    </Loaded>
  );
}

function Workflow({ workflow, tab }: { workflow: StoredWorkflow; tab: string }): ReactNode {
  const { id, title, description, status, _source } = workflow;
  const [, navigate] = useLocation();
  const editable = useMay("edit") && _source !== "filesystem";
  const runnable = useMay("run") && status !== "draft";
  const remove = (): Promise<void> => call("COLLECTION_WORKFLOW_DELETE", { id }).then(() => navigate("/workflows"));
  return (
    <>
      <PageHeader
        title={title}
        about={description}
        back={{ href: "/workflows", label: "Workflows" }}
        badges={<WorkflowBadges workflow={workflow} />}
      >
        {editable && (
          <ConfirmButton label={<Trash2 />} title="Delete the workflow" look="quiet" danger act={remove}>
            Its executions go on, and its versions are kept: <code>WORKFLOW_RESTORE</code> brings it back.
          </ConfirmButton>
        )}
        {runnable && <RunButton workflow={workflow} />}
      </PageHeader>
      <nav className="tabs" aria-label="Views of the workflow">
        {tabsOf(workflow).map(([name, label]) => (
          <Link key={name} href={workflowPath(id, name)} aria-current={name === tab ? "page" : undefined}>
            {label}
          </Link>
        ))}
      </nav>
      <Suspense fallback={<Loading />}>
        {tab === "" && <Overview workflow={workflow} />}
        {tab === "definition" && <Definition workflow={workflow} editable={editable} />}
        {tab === "executions" && <ExecutionList workflowId={id} />}
        {tab === "deliveries" && <Deliveries workflow={workflow} />}
        {tab === "memory" && <Memory id={id} />}
        {tab === "versions" && <Versions workflow={workflow} editable={editable} />}
      </Suspense>
    </>
  );
}
