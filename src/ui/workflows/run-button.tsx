import { Play } from "lucide-react";
import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { call } from "../api/call.ts";
import type { StoredWorkflow } from "../api/types.ts";
import { useChange } from "../api/use-tool.ts";
import { FieldView } from "../forms/field-view.tsx";
import { fieldOf, readField } from "../forms/fields.ts";
import { Form } from "../forms/form.tsx";
import { DialogButton } from "../parts/dialog.tsx";
import { executionPath } from "../shell/paths.ts";

export function RunButton({ workflow }: { workflow: StoredWorkflow }): ReactNode {
  const label = (
    <>
      <Play />
      Run
    </>
  );
  return (
    <DialogButton label={label} title={`Run “${workflow.title}”`} look="primary">
      {() => <RunForm workflow={workflow} />}
    </DialogButton>
  );
}

export function RunForm({ workflow, input }: { workflow: StoredWorkflow; input?: unknown }): ReactNode {
  const { id, input_schema } = workflow;
  const [, navigate] = useLocation();
  const field = fieldOf(input_schema, "Input", input);
  const run = useChange(
    async (form: FormData) => call("WORKFLOW_RUN", { id, input: readField(field, form), waitMs: 0 }),
    ({ item }) => navigate(executionPath(item.id)),
  );
  return (
    <Form change={run} submit="Start">
      <FieldView field={field} />
    </Form>
  );
}
