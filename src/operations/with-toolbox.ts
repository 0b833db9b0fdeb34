import { type Surveyed, Toolbox } from "../actions/toolbox.ts";
import { directoryOf } from "../execution/directory.ts";
import { Secrets } from "../execution/secrets.ts";
import type { Context } from "./operation.ts";

/** Asks these servers, or all registered ones, for their tools. */
export type Survey = (ids?: string[]) => Promise<Surveyed[]>;

/** Somebody waits for the reply, so a silent server is given up soon. */
const PATIENCE_MS = 4_000;

/** Lets one request look at the MCP servers. Closes them afterwards, and masks secrets in the result. */
export async function withToolbox<Result>(
  { env, meshPass }: Context,
  gatewayId: string | undefined,
  use: (survey: Survey) => Promise<Result>,
): Promise<Result> {
  const secrets = new Secrets(env);
  const directory = directoryOf(env, secrets, async () => meshPass);
  const toolbox = new Toolbox(directory, gatewayId);
  try {
    return secrets.mask(await use(async (ids) => Promise.all(await toolbox.survey(PATIENCE_MS, ids))));
  } finally {
    await toolbox.close();
  }
}
