import type { z } from "zod";
import { actionSchema, DEFINITIONS, type subtaskSchema } from "../../actions/definitions.ts";
import { keyOf } from "./one-of.ts";

export { actionSchema };

export type Action = z.infer<typeof actionSchema>;
export type Subtask = z.infer<typeof subtaskSchema>;

type Definitions = typeof DEFINITIONS;
export type Kind = keyof Definitions;
export type ActionOf<K extends Kind> = z.infer<Definitions[K]["schemas"][number]>;
export type KindThatRuns<Runs> = { [K in Kind]: Definitions[K]["runs"] extends Runs ? K : never }[Kind];

/** An action that holds no memory or socket while time passes. */
export type WaitAction = ActionOf<KindThatRuns<"wait">>;
export type SleepAction = ActionOf<"sleep">;
export type BlockAction = ActionOf<"block">;
export type ModelAction = ActionOf<"model">;

const KEYS = Object.entries(DEFINITIONS).flatMap(([kind, { schemas }]) =>
  schemas.map((schema) => ({ key: keyOf(schema), kind: kind as Kind })),
);

/** Gives `undefined` only during validation, for what is left of a malformed action. */
export function kindOf(action: Action): Kind | undefined {
  return KEYS.find(({ key }) => key in action)?.kind;
}

export function isWait(action: Action): action is WaitAction {
  const kind = kindOf(action);
  return kind !== undefined && DEFINITIONS[kind].runs === "wait";
}

export function isSleep(action: Action): action is SleepAction {
  return kindOf(action) === "sleep";
}

export function isModel(action: Action): action is ModelAction {
  return kindOf(action) === "model";
}

export function isSignal(action: Action): action is ActionOf<"signal"> {
  return kindOf(action) === "signal";
}

export function isBlock(action: Action): action is BlockAction {
  return kindOf(action) === "block";
}

export function isGate(action: Action): boolean {
  return isSignal(action) && action.approval === true;
}

/** Whether it is a gate whose "no" is an output, and no failure. */
export function continuesOnReject(action: Action): boolean {
  return isSignal(action) && isGate(action) && action.onReject === "continue";
}
