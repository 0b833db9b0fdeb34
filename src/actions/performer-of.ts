import { type Action, type Kind, kindOf } from "../language/schema/action.ts";
import type { CallPerformer, SandboxPerformer } from "./performer.ts";
import { PERFORMERS } from "./performers.ts";

type Performer = Partial<CallPerformer<Action> & SandboxPerformer<Action>>;

const BY_KIND: Partial<Record<Kind, Performer>> = PERFORMERS;

/** Has `perform` for a call, `compute` for code, and neither for a wait. */
export function performerOf(action: Action): Performer {
  const kind = kindOf(action);
  return (kind && BY_KIND[kind]) ?? {};
}
