import type { ReactNode } from "react";
import type { JsonObject } from "../../basics/json.ts";
import { normalizeWorkflow } from "../../language/normalize.ts";
import { call } from "../api/call.ts";
import type { StoredWorkflow } from "../api/types.ts";
import { queryClient } from "../api/use-tool.ts";
import { WorkflowEditor } from "../editor/workflow-editor.tsx";
import { Notice } from "../parts/notice.tsx";

export default function Definition({ workflow, editable }: { workflow: StoredWorkflow; editable: boolean }): ReactNode {
  const { id, status, ...fields } = normalizeWorkflow({ ...workflow });
  const { title, description, steps, output, ...rest } = fields;
  const definition = { title, description, ...(status === "draft" && { status }), ...rest, steps, output };
  // An update keeps the fields that it does not name, so those deleted from the text are cleared expressly.
  const cleared = Object.fromEntries(Object.keys(definition).map((name) => [name, null]));
  const save = async (data: JsonObject): Promise<void> => {
    await call("COLLECTION_WORKFLOW_UPDATE", { id, data: { ...cleared, ...data } });
    // The editor goes back to the stored text after a save, so that text must be the new one by then.
    await queryClient.invalidateQueries({ queryKey: ["COLLECTION_WORKFLOW_GET"] });
  };
  return (
    <>
      {workflow._file && (
        <Notice tone="neutral">
          This workflow comes from <code>{workflow._file}</code>. Edit that file to change it.
        </Notice>
      )}
      <WorkflowEditor name={workflow.id} definition={definition} onSave={editable ? save : undefined} />
    </>
  );
}
