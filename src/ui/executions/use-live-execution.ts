import { EventSourceParserStream } from "eventsource-parser/stream";
import { useEffect, useState } from "react";
import type { Update } from "../../execution/views/live.ts";
import type { Status } from "../../execution/views/status.ts";
import type { StepState } from "../../execution/views/step-result.ts";
import { Refused, request } from "../api/call.ts";

const RECONNECT_MS = 2000;

export interface Live {
  item: Status;
  /** Steps, iterations and subtasks by id, in the order in which they began. */
  tasks: ReadonlyMap<string, StepState>;
}

export function isOver({ status, rollback, catch: handling }: Status): boolean {
  return status !== "running" && status !== "enqueued" && rollback?.done !== false && handling?.done !== false;
}

/** Follows an execution until it is over. `reopen` follows it again, as after a resume. */
export function useLiveExecution(id: string): { live?: Live; error?: Error; reopen(): void } {
  const [state, setState] = useState<{ live?: Live; error?: Error }>({});
  const [opening, setOpening] = useState(0);
  useEffect(() => {
    const stop = new AbortController();
    void follow(id, stop.signal, (change) => setState(({ live }) => ({ live, ...change })));
    return () => stop.abort();
  }, [id, opening]);
  return { ...state, reopen: () => setOpening((count) => count + 1) };
}

async function follow(
  id: string,
  signal: AbortSignal,
  report: (change: { live: Live } | { error: Error }) => void,
): Promise<void> {
  while (!signal.aborted) {
    try {
      if (await readEvents(id, signal, (live) => report({ live }))) return;
    } catch (error) {
      if (signal.aborted) return;
      report({ error: error as Error });
      if (error instanceof Refused) return;
    }
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}

/** Reads one stream, whose first event holds every step. Answers whether the execution is over. */
async function readEvents(id: string, signal: AbortSignal, onUpdate: (live: Live) => void): Promise<boolean> {
  const { body } = await request(`/api/executions/${encodeURIComponent(id)}/events`, { signal });
  const events = body?.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream()).getReader();
  const tasks = new Map<string, StepState>();
  let over = false;
  for (let next = await events?.read(); next?.value; next = await events?.read()) {
    if (next.value.event !== "update") continue;
    const { item, steps, removed }: Update = JSON.parse(next.value.data);
    for (const name of removed) tasks.delete(name);
    for (const step of steps) tasks.set(step.step_id, step);
    onUpdate({ item, tasks: new Map(tasks) });
    over = isOver(item);
  }
  return over;
}
