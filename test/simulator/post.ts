import { linkTo, taskAwaiting } from "../../src/engine/children/children.ts";
import { reportToParent } from "../../src/engine/children/parent.ts";
import type { OutsideEvent } from "../../src/engine/events.ts";
import type { OutboxMessage, ParentLink } from "../../src/engine/state/records.ts";
import { quietScopeOf } from "../../src/engine/state/scope.ts";
import type { State } from "../../src/engine/state/state.ts";
import { resolve } from "../../src/language/references/resolve.ts";
import type { Workflow } from "../../src/language/schema/workflow.ts";
import { workflowOf } from "./definition.ts";
import { Host, type Instance } from "./host.ts";
import type { Move } from "./jobs.ts";
import type { Sketch } from "./scenario.ts";
import type { World } from "./world.ts";

/** Starts executions and carries their letters, as `Dispatcher` and `deliver` do. */
export class Post {
  readonly hosts = new Map<string, Host>();
  /** Copies of letters that are still on their way, and may arrive after later ones. */
  readonly stragglers: Move[] = [];
  readonly #world: World;
  readonly #workflows = new Map<Sketch, Workflow>();

  constructor(world: World) {
    this.#world = world;
  }

  start(id: string, sketch: Sketch, input: unknown, parent?: ParentLink): Host {
    const workflow = this.#workflows.get(sketch) ?? workflowOf(sketch);
    this.#workflows.set(sketch, workflow);
    const snapshot = { workflow, workflowId: sketch.id };
    const host = new Host(this.#world, sketch, { id, snapshot, inputJson: JSON.stringify(input), by: "user", parent });
    this.hosts.set(id, host);
    return host;
  }

  /** The oldest letter to each recipient can arrive, or be known to have arrived. */
  moves(host: Host, { state, receipts }: Instance): Move[] {
    const oldest = new Map([...state.outbox.values()].reverse().map((letter) => [letter.to, letter]));
    return [...oldest.values()].map((letter) => () => {
      const receipt = receipts.get(letter);
      host.commit();
      if (receipt) host.send({ type: "delivered", letter, ...receipt });
      else {
        const fresh = this.#deliver(host, state, letter);
        if (fresh && !this.#world.strikes("letter sent twice", 15)) receipts.set(letter, fresh);
      }
    });
  }

  #deliver(sender: Host, state: State, { type, to, taskId, number }: OutboxMessage): { refusal?: string } | undefined {
    const { id, parent } = state.execution;
    const recipient = this.hosts.get(to);
    const hand = (event: OutsideEvent): object | undefined => {
      if (!recipient) return {};
      if (event.type !== "cancel" && this.#world.strikes("letter out of order", 15)) {
        this.stragglers.push(() => recipient.send(event));
      }
      return recipient.send(event) && {};
    };
    if (type === "cancel") return hand({ type: "cancel", by: id });
    if (type === "report") return parent && hand({ type: "child", report: reportToParent(state, parent) });

    const task = taskAwaiting(state, taskId, number);
    if (!task) return {};
    const link = linkTo(state, task, number);
    if (recipient) return hand({ type: "parent", wish: type, link });
    const sketch = sender.sketch.steps.find(({ name }) => name === task.step)?.child;
    if (type === "rollback" || !sketch) return { refusal: "It does not exist." };
    this.start(to, sketch, resolve(state.actionCallOf(task).input, quietScopeOf(state, task)), link);
    return {};
  }
}
