import type { Context } from "../operations/operation.ts";
import type { Env } from "../platform/env.ts";

export interface HonoEnv {
  Bindings: Env;
  /** `context` is set once the caller is authenticated. */
  Variables: { context: Context };
}
