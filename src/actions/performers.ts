/** The registry of the performing half of each kind of action. The kinds that wait have theirs in the engine. */
import type { ActionOf, KindThatRuns } from "../language/schema/action.ts";
import { code } from "./code/perform.ts";
import { http } from "./http/perform.ts";
import { model } from "./model/perform.ts";
import type { CallPerformer, SandboxPerformer } from "./performer.ts";
import { shell } from "./shell/perform.ts";
import { tool } from "./tool/perform.ts";

type Performers = { [K in KindThatRuns<"call">]: CallPerformer<ActionOf<K>> } & {
  [K in KindThatRuns<"sandbox">]: SandboxPerformer<ActionOf<K>>;
};

export const PERFORMERS: Performers = {
  tool,
  code,
  http,
  shell,
  model,
};
