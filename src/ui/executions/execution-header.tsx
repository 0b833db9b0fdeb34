import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Status } from "../../execution/views/status.ts";
import { Facts } from "../parts/facts.tsx";
import { Notice } from "../parts/notice.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { Ago, Elapsed } from "../parts/time.tsx";
import { useMay } from "../shell/identity.ts";
import { executionPath, workflowPath } from "../shell/paths.ts";
import { ExecutionBadges } from "./execution-badges.tsx";
import { ExecutionControls } from "./execution-controls.tsx";
import { RunAgain } from "./run-again.tsx";
import { isOver } from "./use-live-execution.ts";

export function ExecutionHeader({ item, onChanged }: { item: Status; onChanged(): void }): ReactNode {
  const { id, status, workflow_id, parent_id } = item;
  const mayRun = useMay("run");
  // "Run again" starts a real run, so it is not offered after a dry run.
  const repeatable = mayRun && isOver(item) && !item.dry_run;
  const badges = <ExecutionBadges item={item} />;
  const facts = {
    Execution: <span className="mono">{id}</span>,
    Workflow: workflow_id && <Link href={workflowPath(workflow_id)}>{workflow_id}</Link>,
    Parent: parent_id && <Link href={executionPath(parent_id)}>Open the parent</Link>,
    "Started by": item.created_by,
    Created: <Ago time={item.created_at} />,
    Starts: status === "enqueued" && !item.enqueued_reason && new Date(item.start_at_epoch_ms).toLocaleString(),
    Duration: <Elapsed from={item.started_at_epoch_ms} to={item.completed_at_epoch_ms} />,
  };
  return (
    <>
      <PageHeader title={item.title} back={{ href: "/executions", label: "Executions" }} badges={badges}>
        {mayRun && <ExecutionControls item={item} onChanged={onChanged} />}
        {repeatable && workflow_id && <RunAgain workflowId={workflow_id} executionId={id} />}
      </PageHeader>
      <Facts facts={facts} />
      {item.enqueued_reason && <Notice tone="neutral">{item.enqueued_reason}</Notice>}
      {item.error && <Notice tone={status === "error" ? "error" : "neutral"}>{item.error}</Notice>}
    </>
  );
}
