import type { State } from "../engine/state.ts";
import { Vault } from "../store/vault.ts";
import type { Env } from "./env.ts";
import type { Journal } from "./journal.ts";
import type { MeshPass } from "./mesh.ts";

const KEY = "mesh-pass";

/** A pass whose token is encrypted, and may be stored. */
type SealedPass = Omit<MeshPass, "token"> & { sealedToken: string };

/** Without a key to seal it with, a pass is not kept. */
export async function sealPass(env: Env, { token, ...rest }: MeshPass): Promise<SealedPass | undefined> {
  if (!env.ENCRYPTION_KEY) return undefined;
  return { ...rest, sealedToken: await new Vault(env.ENCRYPTION_KEY).seal(token, KEY) };
}

/** The newest Mesh token that any caller has brought to an execution. */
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
    const kept = this.#read();
    if (!pass || (kept?.expiresAt ?? 0) > (pass.expiresAt ?? Infinity) || this.#isSpent()) return;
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
