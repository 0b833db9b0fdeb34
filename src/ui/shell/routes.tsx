import { Compass } from "lucide-react";
import { lazy, type ReactNode } from "react";
import { Link, Route, Switch } from "wouter";
import { ExecutionsPage } from "../executions/executions-page.tsx";
import { InboxPage } from "../inbox/inbox-page.tsx";
import { KeysPage } from "../keys/keys-page.tsx";
import { Empty } from "../parts/empty.tsx";
import { AssistantsPage } from "../resources/assistants-page.tsx";
import { ConnectionsPage } from "../resources/connections-page.tsx";
import { PromptsPage } from "../resources/prompts-page.tsx";
import { WorkflowsPage } from "../workflows/workflows-page.tsx";
import { useMay } from "./identity.ts";
import { idFrom } from "./paths.ts";

// Loaded lazily: these pages import the graph and the editor, which are large and which the lists do not need.
const WorkflowPage = lazy(() => import("../workflows/workflow-page.tsx"));
const NewWorkflowPage = lazy(() => import("../workflows/new-workflow-page.tsx"));
const ExecutionPage = lazy(() => import("../executions/execution-page.tsx"));

/** src/server/page.ts lists the first segment of each of these paths. */
export function Routes(): ReactNode {
  const mayEdit = useMay("edit");
  const isAdmin = useMay("admin");
  return (
    <Switch>
      <Route path="/" component={WorkflowsPage} />
      <Route path="/workflows" component={WorkflowsPage} />
      <Route path="/workflows/:id/:tab?">{({ id, tab }) => <WorkflowPage id={idFrom(id)} tab={tab} />}</Route>
      {mayEdit && <Route path="/new" component={NewWorkflowPage} />}
      <Route path="/executions" component={ExecutionsPage} />
      <Route path="/executions/:id">{({ id }) => <ExecutionPage id={idFrom(id)} />}</Route>
      <Route path="/inbox" component={InboxPage} />
      <Route path="/connections" component={ConnectionsPage} />
      <Route path="/assistants" component={AssistantsPage} />
      <Route path="/prompts" component={PromptsPage} />
      {isAdmin && <Route path="/keys" component={KeysPage} />}
      <Route>
        <Empty icon={Compass} title="Nothing is here">
          There is no such page, or your role may not see it. <Link href="/">Go to the workflows</Link>.
        </Empty>
      </Route>
    </Switch>
  );
}
