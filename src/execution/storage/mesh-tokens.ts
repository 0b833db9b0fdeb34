import type { MeshToken } from "../../access/identity/mesh-token.ts";
import type { State } from "../../engine/state/state.ts";
import { childWorkflowOf } from "../../language/actions/registry.ts";
import { allSteps } from "../../language/blocks.ts";
import type { Env } from "../../platform/env.ts";
import { Vault } from "../../store/vault.ts";
import type { Journal } from "./journal.ts";

const KEY = "mesh-pass";
/** Mesh gives each token five minutes, by a clock that may differ from ours. */
const LIFETIME_MS = 5 * 60_000;
const CLOCK_SKEW_MS = 60_000;

/** A Mesh token that is encrypted, and so may be stored. */
type SealedMeshToken = Omit<MeshToken, "token"> & { sealedToken: string };

/** Without a key to seal it with, a token is not kept. */
export async function sealToken(env: Env, { token, ...rest }: MeshToken): Promise<SealedMeshToken | undefined> {
  if (!env.ENCRYPTION_KEY) return undefined;
  return { ...rest, sealedToken: await new Vault(env.ENCRYPTION_KEY).seal(token, KEY) };
}

/**
 * Which of two tokens to keep: the one of higher rank, or else the newer. A token cannot be verified, so an expiry that
 * Mesh would not give, or none, ranks above expired ones alone. All fresh ones rank alike, so none can block the next.
 */
function rankOf({ expiresAt }: SealedMeshToken, now: number): number {
  const leftMs = (expiresAt ?? Infinity) - now;
  if (leftMs <= 0) return -1;
  return leftMs > LIFETIME_MS + CLOCK_SKEW_MS ? 0 : Math.min(leftMs, LIFETIME_MS - CLOCK_SKEW_MS);
}

/** The best Mesh token that any caller has brought to an execution. */
export class MeshTokens {
  readonly #env: Env;
  readonly #state: State;
  readonly #journal: Journal;

  constructor(env: Env, state: State, journal: Journal) {
    this.#env = env;
    this.#state = state;
    this.#journal = journal;
  }

  keep(token: SealedMeshToken | undefined): void {
    const [kept, now] = [this.#read(), Date.now()];
    if (!token || (kept && rankOf(kept, now) > rankOf(token, now)) || this.#needsNoToken()) return;
    this.#journal.write([{ key: KEY, value: JSON.stringify({ ...token, url: kept?.url ?? token.url }) }]);
  }

  async latest(): Promise<MeshToken | undefined> {
    const kept = this.#read();
    return kept && { ...kept, token: await new Vault(this.#env.ENCRYPTION_KEY).open(kept.sealedToken, KEY) };
  }

  #read(): SealedMeshToken | undefined {
    return JSON.parse(this.#journal.value(KEY) ?? "null") ?? undefined;
  }

  /** Each poll from Mesh brings a token. Storing it is a wasted write once nothing can be resumed or rolled back. */
  #needsNoToken(): boolean {
    const { execution, tasks, plan } = this.#state;
    const canBeUndone = allSteps(plan.workflow.steps).some(
      ({ compensate, action }) => compensate || childWorkflowOf(action),
    );
    return (
      execution.status === "success" &&
      !canBeUndone &&
      ![...tasks.values()].some((task) => task.state.status === "error")
    );
  }
}
