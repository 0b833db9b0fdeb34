import type { State } from "../engine/state.ts";
import { Vault } from "../store/vault.ts";
import type { Env } from "./env.ts";
import type { Journal } from "./journal.ts";
import type { MeshPass } from "./mesh.ts";

const KEY = "mesh-pass";
/** Mesh gives each token five minutes, by a clock that may differ from ours. */
const LIFETIME_MS = 5 * 60_000;
const CLOCK_SKEW_MS = 60_000;

/** A pass whose token is encrypted, and may be stored. */
type SealedPass = Omit<MeshPass, "token"> & { sealedToken: string };

/** Without a key to seal it with, a pass is not kept. */
export async function sealPass(env: Env, { token, ...rest }: MeshPass): Promise<SealedPass | undefined> {
  if (!env.ENCRYPTION_KEY) return undefined;
  return { ...rest, sealedToken: await new Vault(env.ENCRYPTION_KEY).seal(token, KEY) };
}

/**
 * Which of two passes to keep: the one of higher rank, or else the newer. A token cannot be verified, so an expiry that
 * Mesh would not give, or none, ranks above expired ones alone. All fresh ones rank alike, so none can block the next.
 */
function rankOf({ expiresAt }: SealedPass, now: number): number {
  const leftMs = (expiresAt ?? Infinity) - now;
  if (leftMs <= 0) return -1;
  return leftMs > LIFETIME_MS + CLOCK_SKEW_MS ? 0 : Math.min(leftMs, LIFETIME_MS - CLOCK_SKEW_MS);
}

/** The best Mesh token that any caller has brought to an execution. */
export class MeshPasses {
  readonly #env: Env;
  readonly #state: State;
  readonly #journal: Journal;

  constructor(env: Env, state: State, journal: Journal) {
    this.#env = env;
    this.#state = state;
    this.#journal = journal;
  }

  keep(pass: SealedPass | undefined): void {
    const [kept, now] = [this.#read(), Date.now()];
    if (!pass || (kept && rankOf(kept, now) > rankOf(pass, now)) || this.#isSpent()) return;
    this.#journal.write([{ key: KEY, value: JSON.stringify({ ...pass, url: kept?.url ?? pass.url }) }]);
  }

  async latest(): Promise<MeshPass | undefined> {
    const kept = this.#read();
    return kept && { ...kept, token: await new Vault(this.#env.ENCRYPTION_KEY).open(kept.sealedToken, KEY) };
  }

  #read(): SealedPass | undefined {
    return JSON.parse(this.#journal.value(KEY) ?? "null") ?? undefined;
  }

  /** Mesh's pages poll, and an execution that can neither resume nor roll back has no use for what they bring. */
  #isSpent(): boolean {
    const { execution, tasks, plan } = this.#state;
    const canBeUndone = plan.workflow.steps.some(({ compensate, action }) => compensate || "workflowId" in action);
    return (
      execution.status === "success" && !canBeUndone && ![...tasks.values()].some((task) => task.status === "error")
    );
  }
}
