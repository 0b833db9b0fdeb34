import type { ReactNode } from "react";
import { useTool } from "../api/use-tool.ts";
import { DialogButton } from "../parts/dialog.tsx";
import { Loaded } from "../parts/loaded.tsx";
import { RunForm } from "../workflows/run-button.tsx";

interface Props {
  workflowId: string;
  executionId: string;
}

/** The workflow's run form, filled in with the input of one of its executions. */
export function RunAgain(props: Props): ReactNode {
  return (
    <DialogButton label="Run again" title="Run again">
      {() => <FilledForm {...props} />}
    </DialogButton>
  );
}

function FilledForm({ workflowId, executionId }: Props): ReactNode {
  const workflow = useTool("COLLECTION_WORKFLOW_GET", { id: workflowId });
  const snapshot = useTool("WORKFLOW_EXECUTION_GET_WORKFLOW", { executionId });
  return (
    <Loaded query={workflow}>
      {({ item }) =>
        item ? (
          <>
            <p className="muted">This starts a new execution, of the workflow as it is saved now.</p>
            <Loaded query={snapshot}>{({ input }) => <RunForm workflow={item} input={input} />}</Loaded>
          </>
        ) : (
          <p>The workflow has been deleted, so it cannot run again.</p>
        )
      }
    </Loaded>
  );
}
