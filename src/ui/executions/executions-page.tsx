import type { ReactNode } from "react";
import { PageHeader } from "../parts/page-header.tsx";
import { ExecutionList } from "./execution-list.tsx";

export function ExecutionsPage(): ReactNode {
  return (
    <>
      <PageHeader title="Executions" about="Every run of every workflow, newest first." />
      <ExecutionList />
    </>
  );
}
