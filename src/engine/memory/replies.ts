import { iterateOverClaimed } from "../iteration/for-each.ts";
import { walkFromRoots } from "../scheduling/steps.ts";
import type { OutboxMessage } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { orFail } from "../state/transitions.ts";
import type { MemoryReply } from "./protocol.ts";
import { receiveState } from "./saved-state.ts";

export function memoryReplied(state: State, { number, taskId }: OutboxMessage, { values, taken }: MemoryReply): void {
  if (values && receiveState(state, number, values)) walkFromRoots(state);
  const task = state.tasks.get(taskId ?? "");
  if (taken && task?.state.status === "claiming" && task.state.request === number)
    orFail(state, task, () => iterateOverClaimed(state, task, taken));
}
