import type { ReactNode } from "react";
import { useLocation } from "wouter";
import type { JsonObject } from "../../basics/json.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { call } from "../api/call.ts";
import { WorkflowEditor } from "../editor/workflow-editor.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { workflowPath } from "../shell/paths.ts";

/** It runs as it is, with no connection. */
const STARTER: Workflow = {
  title: "Greet someone, once approved",
  input_schema: { type: "object", properties: { name: { type: "string", default: "world" } } },
  steps: [
    {
      name: "draft",
      input: { name: "@input.name" },
      action: { code: 'export default ({ name }) => ({\n  text: "Hello, " + name,\n});\n' },
    },
    { name: "review", action: { signalName: "review", approval: true, message: "Send “@draft.text”?" } },
  ],
  output: "@draft.text",
};

export default function NewWorkflowPage(): ReactNode {
  const [, navigate] = useLocation();
  const save = async (data: JsonObject): Promise<void> => {
    const { item } = await call("COLLECTION_WORKFLOW_CREATE", { data });
    navigate(workflowPath(item.id));
  };
  return (
    <>
      <PageHeader
        title="New workflow"
        about="A step that reads another, as in “@draft.text”, waits for it. All others run in parallel."
        back={{ href: "/workflows", label: "Workflows" }}
      />
      <WorkflowEditor definition={STARTER} onSave={save} />
    </>
  );
}
