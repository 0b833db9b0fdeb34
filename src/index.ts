import type { Env } from "./execution/env.ts";
import { app } from "./server/app.ts";

export { ExecutionObject } from "./execution/execution-object.ts";

export default { fetch: app.fetch } satisfies ExportedHandler<Env>;
