import { Database } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { JsonObject } from "../../basics/json.ts";
import { call } from "../api/call.ts";
import type { Results } from "../api/types.ts";
import { useTool } from "../api/use-tool.ts";
import { type Column, Table } from "../lists/table.tsx";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { Empty } from "../parts/empty.tsx";
import { Facts } from "../parts/facts.tsx";
import { countOf } from "../parts/format.ts";
import { Loaded } from "../parts/loaded.tsx";
import { Ago } from "../parts/time.tsx";
import { Value } from "../parts/value.tsx";
import { useMay } from "../shell/identity.ts";
import { executionPath } from "../shell/paths.ts";

type Remembered = Results["WORKFLOW_MEMORY_GET"];
type Item = Remembered["items"][number];

/** What a workflow keeps between its executions. */
export function Memory({ id }: { id: string }): ReactNode {
  return (
    <Loaded query={useTool("WORKFLOW_MEMORY_GET", { id })}>
      {(memory) =>
        memory.saved || memory.steps.length > 0 ? (
          <>
            <SavedState id={id} memory={memory} />
            <DoneItems id={id} memory={memory} />
          </>
        ) : (
          <Empty icon={Database} title="It remembers nothing">
            What an execution saves with <code>state</code>, and the items that <code>forEach.onceBy</code> has done,
            appear here.
          </Empty>
        )
      }
    </Loaded>
  );
}

function SavedState({ id, memory: { state, saved } }: { id: string; memory: Remembered }): ReactNode {
  if (!saved) return null;
  return (
    <section className="card padded stack" aria-label="State">
      <div className="row">
        <p className="muted grow">
          Saved <Ago time={saved.at} /> by <Link href={executionPath(saved.execution_id)}>this execution</Link>.
        </p>
        <Reset label="Reset" title="Reset the state" args={{ id, only: "state" }}>
          The next execution reads <code>null</code> for every name.
        </Reset>
      </div>
      <Value label="State" value={state} />
    </section>
  );
}

function DoneItems({ id, memory: { steps, items } }: { id: string; memory: Remembered }): ReactNode {
  if (steps.length === 0) return null;
  const counts = steps.map(({ step, done, claimed }) => [
    step,
    `${countOf(done, "item")} done${claimed > 0 ? `, ${claimed.toLocaleString("en-US")} under way` : ""}`,
  ]);
  const forget = ({ step, key }: Item): ReactNode => (
    <Reset label="Forget" title="Forget the item" args={{ id, step, keys: [key] }}>
      The next execution that meets <code>{key}</code> does it again.
    </Reset>
  );
  const columns: Column<Item>[] = [
    { title: "Key", kind: "main", cell: ({ key }) => <div className="clip mono">{key}</div> },
    { title: "Step", kind: "extra", cell: ({ step }) => step },
    {
      title: "Done",
      cell: ({ at, execution_id }) => (
        <Link href={executionPath(execution_id)}>
          <Ago time={at} />
        </Link>
      ),
    },
    { title: "Actions", kind: "actions", cell: forget },
  ];
  return (
    <section className="stack" aria-label="Done items">
      <div className="row">
        <h2 className="grow">Done items</h2>
        <Reset label="Forget all" title="Forget all items" args={{ id, only: "items" }}>
          The next execution does every item that it meets, whether or not it was done before.
        </Reset>
      </div>
      <Facts facts={Object.fromEntries(counts)} />
      {items.length > 0 && <Table columns={columns} rows={items} keyOf={({ step, key }) => `${step} ${key}`} />}
      {steps.reduce((sum, { done }) => sum + done, 0) > items.length && (
        <small>These are the newest {items.length}.</small>
      )}
    </section>
  );
}

function Reset({ args, ...props }: { label: string; title: string; args: JsonObject; children: ReactNode }): ReactNode {
  if (!useMay("edit")) return null;
  return <ConfirmButton {...props} look="quiet" danger act={() => call("WORKFLOW_MEMORY_RESET", args)} />;
}
