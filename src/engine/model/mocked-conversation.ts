import { isObject, listOf } from "../../basics/json.ts";
import type { ModelAction } from "../../language/schema/action.ts";
import { quietScopeOf } from "../references/scope.ts";
import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";
import { joinTexts } from "./model-answer.ts";

/** Adds `conversation` to the mock of a step with `continueFrom`, from the outputs so far, unless the mock has its own. */
export function withMockedConversation(state: State, task: Task, action: ModelAction, mock: unknown): unknown {
  const { continueFrom: root } = action;
  if (root === undefined || !isObject(mock)) return mock;
  const found = quietScopeOf(state, task).read({ source: `@${root}`, root, path: [], tentative: false });
  const source = "value" in found && isObject(found.value) ? found.value : {};
  const before = isObject(source.conversation) ? source.conversation : source;
  const toolCalls = [...listOf(before.toolCalls), ...listOf(mock.toolCalls)];
  return { conversation: { text: joinTexts([before.text, mock.text]), toolCalls }, ...mock };
}
