import type { ReactNode } from "react";
import { Link } from "wouter";
import type { StoredWorkflow } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { Facts } from "../parts/facts.tsx";
import { formatDuration } from "../parts/format.ts";
import { Loaded } from "../parts/loaded.tsx";
import { StatusBadge } from "../parts/status.tsx";
import { Ago } from "../parts/time.tsx";
import { executionPath } from "../shell/paths.ts";

const LATEST = 5;
const OVERFLOWS = { queue: "Others queue", skip: "Others are skipped", replace: "A new one replaces the oldest" };

const per = (key?: string): string => (key ? ` for each ${key}` : "");

/** What the graph does not show: how the workflow is started, and how its last runs went. */
export function About({ workflow }: { workflow: StoredWorkflow }): ReactNode {
  const { id, schedule, gateway_id, timeoutMs, onFailure, concurrency, debounce } = workflow;
  const facts = {
    Id: <span className="mono">{id}</span>,
    Connection: gateway_id,
    Schedule: schedule && <span className="mono">{`${schedule.cron} (${schedule.timezone ?? "UTC"})`}</span>,
    Concurrency:
      concurrency &&
      `${concurrency.limit} at once${per(concurrency.key)}. ${OVERFLOWS[concurrency.overflow ?? "queue"]}`,
    Debounce: debounce && `${formatDuration(debounce.ms)}${per(debounce.key)}`,
    Deadline: timeoutMs && formatDuration(timeoutMs),
    "On failure": [onFailure === "rollback" && "Rolls back", workflow.catch && "Runs its catch"]
      .filter(Boolean)
      .join(". "),
  };
  return (
    <>
      <Facts facts={facts} />
      <h2>Latest executions</h2>
      <Loaded query={useTool("COLLECTION_WORKFLOW_EXECUTION_LIST", { workflow_id: id, limit: LATEST })}>
        {({ items }) =>
          items.length === 0 ? (
            <p className="muted">It has not run yet.</p>
          ) : (
            <ul className="short-list">
              {items.map((item) => (
                <li key={item.id}>
                  <Link href={executionPath(item.id)}>
                    <StatusBadge status={item.waiting ? "waiting" : item.status} />
                    <span className="muted clip grow">{item.created_by}</span>
                    <Ago time={item.created_at} />
                  </Link>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
      <small>Choose a step in the graph to see what it does and reads.</small>
    </>
  );
}
