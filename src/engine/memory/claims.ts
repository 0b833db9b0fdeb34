/**
 * `forEach.onceBy`. A step claims the keys of its whole list in one message, and goes through the items that it got.
 * Once it has ended and none of them is under way, a second message says which are done and frees the others.
 */
import { formatCount, LIMITS } from "../../language/limits.ts";
import { ValueError } from "../../language/value-error.ts";
import { addWarning } from "../references/scope.ts";
import { selectionOf } from "../references/selection.ts";
import { parentOf } from "../state/nesting.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { hasEnded, iterationId, type Task } from "../state/task.ts";
import { iterationsOf, setState } from "../state/transitions.ts";
import { keyOfItem } from "./item-keys.ts";
import { sendToMemory, writableMemoryOf } from "./messages.ts";

interface Claim {
  /** The positions in the list that were asked for last. */
  positions: number[];
  /** By position, also of those that were asked for before a resume or a retry. */
  keys: Record<number, string>;
  /** Reported as done. A resume may yet run a part of such a block again, and needs no claim for that. */
  done: string[];
  settled?: boolean;
}

/**
 * Asks for the items. A step that goes on after a resume or a retry has freed those that were left, and asks for them again.
 * Answers false if there is nobody to ask.
 * @throws ValueError
 */
export function claimItems(state: State, parent: Task, length: number): boolean {
  if (length > LIMITS.forEachItems) {
    const limit = `the limit with onceBy is ${formatCount(LIMITS.forEachItems)}, in batches too`;
    throw new ValueError(`forEach has ${formatCount(length)} items; ${limit}. Go through the list page by page.`);
  }
  const selection = selectionOf(state, parent);
  const candidates = selection?.filter((_, index) => !isDone(state, parent, index)).flat();
  const earlier = selection && claimOf(state, parent);
  const claim: Claim = { positions: [], keys: { ...earlier?.keys }, done: earlier?.done ?? [] };
  const keys = new Set<string>();
  for (const position of candidates ?? Array.from({ length }).keys()) {
    const key = keyOfItem(state, parent, position);
    if (key !== undefined && keys.has(key)) continue;
    claim.positions.push(position);
    if (key === undefined) continue;
    keys.add(key);
    claim.keys[position] = key;
  }
  for (const key of claim.done) keys.delete(key);
  writeClaim(state, parent, claim);

  const { workflowId, mocks } = state.snapshot;
  if (workflowId === undefined)
    addWarning(state, `Step "${parent.step}": onceBy knows no other run, since the workflow is not stored.`);
  if (workflowId === undefined || keys.size === 0) return false;
  const items = { step: parent.step, taskId: parent.id, keys: [...keys] };
  const request = sendToMemory(state, workflowId, { type: mocks ? "peek" : "claim", ...items });
  setState(state, parent, { status: "claiming", request });
  return true;
}

/** Stores which items each iteration gets, and answers how many iterations there are. Those that exist keep their index. */
export function selectItems(state: State, parent: Task, taken: string[]): number {
  const { positions = [], keys = {} } = claimOf(state, parent) ?? {};
  const lost = new Set<string | undefined>(taken);
  const isOurs = (position: number): boolean => !lost.has(keys[position]);
  const selection =
    selectionOf(state, parent)?.map((group) => group.filter(isOurs)) ??
    inGroups(positions.filter(isOurs), state.stepOf(parent).forEach?.batch ?? 1);
  state.storage.writeValue(KEYS.selection(parent.id), JSON.stringify(selection));
  return selection.length;
}

/** To be called for each task that has ended. A call can outlast its step, and its item is done if it then succeeds. */
export function settleItems(state: State, task: Task): void {
  if (task.subtask || state.stepOf(task).forEach?.onceBy === undefined) return;
  const workflowId = writableMemoryOf(state);
  const parent = parentOf(state, task);
  if (workflowId === undefined || !parent || !hasEnded(parent)) return;
  const claim = claimOf(state, parent);
  if (!claim || claim.settled || !iterationsOf(state, parent).every(hasEnded)) return;
  const done = new Set(keysOfIterations(state, parent, (index) => isDone(state, parent, index)));
  writeClaim(state, parent, { ...claim, done: [...new Set([...claim.done, ...done])], settled: true });
  const free = Object.values(claim.keys).filter((key) => !done.has(key));
  if (done.size + free.length > 0)
    sendToMemory(state, workflowId, { type: "settle", step: parent.step, taskId: parent.id, done: [...done], free });
}

export function keysOfIterations(state: State, parent: Task, fits: (index: number) => boolean): string[] {
  const { keys = {} } = claimOf(state, parent) ?? {};
  const groups = selectionOf(state, parent)?.filter((_, index) => fits(index)) ?? [];
  return groups.flat().flatMap((position) => keys[position] ?? []);
}

function isDone(state: State, parent: Task, index: number): boolean {
  return state.tasks.get(iterationId(parent.id, index))?.state.status === "success";
}

function inGroups(positions: number[], size: number): number[][] {
  const length = Math.ceil(positions.length / size);
  return Array.from({ length }, (_, index) => positions.slice(index * size, (index + 1) * size));
}

function claimOf(state: State, parent: Task): Claim | undefined {
  return (state.storage.value(KEYS.claim(parent.id)) as Claim | null) ?? undefined;
}

function writeClaim(state: State, parent: Task, claim: Claim): void {
  state.storage.writeValue(KEYS.claim(parent.id), JSON.stringify(claim));
}
