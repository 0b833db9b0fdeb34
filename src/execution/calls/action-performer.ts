import type { Call } from "../../actions/call.ts";
import { runCode } from "../../actions/code.ts";
import { callHttp } from "../../actions/http/call-http.ts";
import { askModel } from "../../actions/model/model.ts";
import { runShell, type ShellHost } from "../../actions/shell/run-shell.ts";
import { callTool } from "../../actions/tool.ts";
import { directoryOf } from "../../connections/directory.ts";
import { type Directory, ToolResolver } from "../../connections/tool-resolver.ts";
import type { Work } from "../../engine/scheduling/jobs.ts";
import { isModel } from "../../language/schema/action.ts";
import type { Env } from "../../platform/env.ts";
import { HOST_URL, hostFetch } from "../../platform/host.ts";
import { loadSandbox } from "../../sandbox/sandbox.ts";
import type { RunnerContext } from "../runner-context.ts";
import { modelDependenciesOf } from "./model-dependencies.ts";
import type { Compute, Performer } from "./performer.ts";

/** Performs actions on real servers and in the sandbox, and keeps an execution's sessions between its calls. */
export class ActionPerformer implements Performer {
  readonly #context: RunnerContext;
  readonly #directory: Directory;
  /** By gateway: an assistant may bring its own. */
  readonly #resolvers = new Map<string | undefined, ToolResolver>();

  constructor(context: RunnerContext) {
    this.#context = context;
    this.#directory = directoryOf(context.env, context.secrets, () => context.meshTokens.latest());
  }

  async loadCompute(): Promise<Compute> {
    const sandbox = await loadSandbox();
    return (work) => {
      if (!("code" in work.action)) throw new Error("This action has no code.");
      return runCode(sandbox, work.action, work);
    };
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
    if (isModel(action) && dialogue) {
      const dependencies = modelDependenciesOf(this.#context.env, (own) => this.#resolverFor(own ?? gatewayId));
      return askModel(dependencies, action, dialogue, call);
    }
    if ("url" in action) return callHttp(this.#context.env.HTTP_ALLOW, action, call, this.#context.env.PUBLIC_NETWORK);
    if ("shell" in action) return runShell(shellHostOf(this.#context.env), action, call);
    if (!("toolName" in action)) throw new Error("This action makes no call.");
    return callTool(this.#resolverFor(gatewayId), action, call, { forModel: dialogue !== undefined });
  }
}

function shellHostOf(env: Env): ShellHost | undefined {
  const fetch = hostFetch(env);
  if (!fetch) return undefined;
  return {
    isAllowed: env.ALLOW_SHELL !== undefined,
    send: (order, signal) => fetch(`${HOST_URL}/shell`, { method: "POST", body: JSON.stringify(order), signal }),
  };
}
