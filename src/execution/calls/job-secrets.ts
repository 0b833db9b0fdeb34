import { approvalUrl } from "../../access/approval-token.ts";
import type { JobSecrets } from "../../engine/references/scope.ts";
import { ValueError } from "../../language/value-error.ts";
import type { RunnerContext } from "../runner-context.ts";

/** The secrets that a job may read, which are never stored. An approval link is a secret too: whoever has it can answer. */
export function jobSecretsOf({ env, state, secrets }: RunnerContext): JobSecrets {
  return {
    secret: secrets.reveal,
    approvalUrl(wait) {
      const origin = env.PUBLIC_URL?.trim() || state.snapshot.origin;
      if (!origin || !env.ENCRYPTION_KEY) {
        throw new ValueError(
          `@ctx.approval_url needs ${origin ? "ENCRYPTION_KEY" : "PUBLIC_URL"} to be set on the server.`,
        );
      }
      return approvalUrl(origin, env.ENCRYPTION_KEY, wait);
    },
  };
}
