import type { State } from "../../engine/state/state.ts";
import type { Question } from "../../engine/waits/questions.ts";
import { askingChildren } from "../../engine/waits/waits.ts";
import type { OpenQuestions } from "../execution-at.ts";
import type { RunnerContext } from "../runner-context.ts";
import { MAX_QUESTIONS, type Status, statusOf } from "../views/status.ts";

const MAX_CHILDREN_ASKED = 6;

export function openQuestionsOf(state: State, { waiting_for }: Status = statusOf(state)): OpenQuestions {
  // An id ends in the child's number, so this is the order in which they started, whichever asked first.
  const children = [...askingChildren(state)].sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
  return [...waiting_for, ...children.slice(0, MAX_CHILDREN_ASKED)];
}

/**
 * Adds what the execution's descendants wait for: to its caller, their gates are its gates. It asks each of them itself,
 * level by level, since a call passed down through every level would make too long a chain.
 */
export async function addChildQuestions(context: RunnerContext, status: Status): Promise<void> {
  const expand = async (entry: Question | string): Promise<OpenQuestions> =>
    typeof entry === "string" ? ((await context.executionAt(entry).openQuestions()) ?? []) : [entry];
  let open = openQuestionsOf(context.state, status).slice(0, MAX_QUESTIONS);
  while (!open.every((entry) => typeof entry !== "string"))
    open = (await Promise.all(open.map(expand))).flat().slice(0, MAX_QUESTIONS);
  status.waiting_for = open;
}
