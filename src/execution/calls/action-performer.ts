import type { Call } from "../../actions/performer.ts";
import { performerOf } from "../../actions/performer-of.ts";
import { cancelTask } from "../../actions/tool/tasks.ts";
import { directoryOf } from "../../connections/directory.ts";
import { type Directory, ToolResolver } from "../../connections/tool-resolver.ts";
import type { Work } from "../../engine/scheduling/jobs.ts";
import type { Continuation } from "../../language/actions/suspension.ts";
import { loadSandbox } from "../../sandbox/sandbox.ts";
import type { RunnerContext } from "../runner-context.ts";
import type { Compute, Performer } from "./performer.ts";

/** Performs actions on real servers and in the sandbox, and keeps an execution's sessions between its calls. */
export class ActionPerformer implements Performer {
  readonly #context: RunnerContext;
  readonly #directory: Directory;
  /** One for each gateway, since an assistant may use another than the workflow's. */
  readonly #resolvers = new Map<string | undefined, ToolResolver>();

  constructor(context: RunnerContext) {
    this.#context = context;
    this.#directory = directoryOf(context.env, context.secrets, () => context.meshTokens.latest());
  }

  async loadCompute(): Promise<Compute> {
    const sandbox = await loadSandbox();
    return (work) => {
      const { compute } = performerOf(work.action);
      if (!compute) throw new Error("This action has no code.");
      return compute(work.action, { ...work, secretSeed: this.#secretSeedOf(work) }, sandbox);
    };
  }

  /** The time of creation tells apart two executions that had the same id, one after the other. */
  #secretSeedOf({ idempotencyKey }: Work): string | undefined {
    const { env, state } = this.#context;
    return env.ENCRYPTION_KEY && `random values ${state.execution.createdAt} ${idempotencyKey} ${env.ENCRYPTION_KEY}`;
  }

  abandon(continuation: Continuation): Promise<void> {
    return cancelTask(continuation, (gatewayId) => this.#resolverFor(gatewayId));
  }

  closeSessions(): Promise<void>[] {
    const closing = [...this.#resolvers.values()].map((resolver) => resolver.close());
    this.#resolvers.clear();
    return closing;
  }

  #resolverFor(gatewayId: string | undefined): ToolResolver {
    const resolver = this.#resolvers.get(gatewayId) ?? new ToolResolver(this.#directory, gatewayId);
    this.#resolvers.set(gatewayId, resolver);
    return resolver;
  }

  call({ action, gatewayId, dialogue }: Work, call: Call): Promise<unknown> {
    const { perform } = performerOf(action);
    if (!perform) throw new Error("This action makes no call.");
    const toolResolver = (id = gatewayId): ToolResolver => this.#resolverFor(id);
    return perform(action, call, { env: this.#context.env, toolResolver, dialogue });
  }
}
