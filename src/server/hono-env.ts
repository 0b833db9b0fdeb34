import type { Env } from "../execution/env.ts";
import type { Context } from "../operations/operation.ts";

export interface HonoEnv {
  Bindings: Env;
  /** `context` is set by `requireAccess`. */
  Variables: { context: Context };
}
