import { type ReactNode, useState } from "react";
import type { Status } from "../../execution/views/status.ts";
import { useTool } from "../api/use-tool.ts";
import { Choices } from "../parts/choices.tsx";
import { Facts } from "../parts/facts.tsx";
import { Loaded } from "../parts/loaded.tsx";
import { Notice } from "../parts/notice.tsx";
import { Value } from "../parts/value.tsx";
import { Failures } from "./task-list.tsx";
import type { Live } from "./use-live-execution.ts";

const VIEWS = { data: "Input and output", history: "History" };

interface Props {
  live: Live;
  input: unknown;
  onChoose(taskId: string): void;
}

export function ExecutionInspector({ live: { item, tasks }, input, onChoose }: Props): ReactNode {
  const [view, setView] = useState<keyof typeof VIEWS>("data");
  const { rollback, warnings, status, output } = item;
  const undoing = rollback && {
    Undone: rollback.undone.join(", ") || "Nothing",
    "Failed to undo": rollback.failed.join(", "),
    "No way to undo": rollback.irreversible.join(", "),
    "Outcome unknown": rollback.uncertain?.join(", ") ?? "",
  };
  return (
    <div className="card padded stack inspector">
      <Choices label="View" options={VIEWS} value={view} onChange={setView} />
      {warnings.length > 0 && <Notice tone="waiting">{warnings.join("\n")}</Notice>}
      {undoing && <Facts facts={undoing} />}
      {view === "history" && <History item={item} />}
      {view === "data" && <Failures tasks={[...tasks.values()]} onChoose={onChoose} />}
      {view === "data" && <Value label="Input" value={input} />}
      {view === "data" && status === "success" && <Value label="Output" value={output} />}
    </div>
  );
}

function History({ item: { id, status, waiting_for, rollback } }: { item: Status }): ReactNode {
  const revision = [status, waiting_for.length, rollback?.done];
  return (
    <Loaded query={useTool("COLLECTION_WORKFLOW_EXECUTION_GET", { id }, { revision })}>
      {({ events }) => (
        <ol className="history">
          {events.map(({ type, at, by, step, signalName, key, approved, comment, statedName }, index) => (
            <li key={index}>
              <strong>{approved === undefined ? type.replace("_", " ") : approved ? "approved" : "rejected"}</strong>{" "}
              {step ?? signalName} {key && `for the key ${key} `}
              {by && `by ${by}`}
              {statedName && (
                <span className="muted">
                  {" "}
                  (stated name: <bdi>{statedName}</bdi>)
                </span>
              )}
              {comment && <q dir="auto">{comment}</q>}
              <time className="muted" dateTime={at}>
                {new Date(at).toLocaleString()}
              </time>
            </li>
          ))}
        </ol>
      )}
    </Loaded>
  );
}
