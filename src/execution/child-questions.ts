import type { State } from "../engine/state.ts";
import { askingChildren } from "../engine/waits.ts";
import type { Env } from "./env.ts";
import { executionAt } from "./execution-at.ts";
import { MAX_QUESTIONS, type Status } from "./views/status.ts";

const MAX_CHILDREN_ASKED = 6;

/** Adds what the execution's children wait for: to its caller, their gates are its gates. */
export async function addChildQuestions(env: Env, state: State, status: Status): Promise<void> {
  const asked = [];
  for (const child of askingChildren(state)) {
    if (asked.push(executionAt(env, child).wait({ waitMs: 0 })) === MAX_CHILDREN_ASKED) break;
  }
  const theirs = (await Promise.all(asked)).flatMap((child) => child?.waiting_for ?? []);
  status.waiting_for = [...status.waiting_for, ...theirs].slice(0, MAX_QUESTIONS);
}
