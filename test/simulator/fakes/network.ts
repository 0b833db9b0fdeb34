import type { FlowControl, PlaceRequest } from "../../../src/engine/admission/protocol.ts";
import type { OutsideEvent, Verdict } from "../../../src/engine/events.ts";
import type { OwnerMessage } from "../../../src/engine/owners/requests.ts";
import type { ParentLink } from "../../../src/engine/state/records.ts";
import type { ChildRequest, Delivery } from "../../../src/execution/runner-context.ts";
import type { Workflow } from "../../../src/language/schema/workflow.ts";
import { workflowOf } from "../definition.ts";
import { Host, type Instance } from "../host.ts";
import { demand } from "../log.ts";
import type { Move } from "../moves.ts";
import { type Sketch, withInnerSteps } from "../scenario.ts";
import type { World } from "../world.ts";
import { INJECTED } from "./globals.ts";
import { Mailboxes } from "./mailboxes.ts";
import { Memories } from "./memories.ts";
import { Places } from "./places.ts";

/** Holds the executions and carries their calls to each other. It loses replies and delivers late copies. */
export class Network {
  readonly hosts = new Map<string, Host>();
  /** Copies of messages that are still on their way, and may arrive after later ones. */
  readonly lateCopies: Move[] = [];
  readonly places: Places;
  readonly memories: Memories;
  readonly mailboxes: Mailboxes;
  readonly #world: World;
  readonly #workflows = new Map<Sketch, Workflow>();

  constructor(world: World) {
    this.#world = world;
    this.mailboxes = new Mailboxes(world, this);
    this.memories = new Memories(world, this.lateCopies);
    this.places = new Places(world, this.hosts, this.lateCopies);
  }

  start(id: string, sketch: Sketch, input: unknown, parent?: ParentLink, flowControl?: FlowControl): Host {
    demand(!this.hosts.has(id), "promise 2", `${id} was started twice.`);
    const workflow = this.#workflows.get(sketch) ?? workflowOf(sketch);
    this.#workflows.set(sketch, workflow);
    const snapshot = { workflow, workflowId: sketch.id, flowControl };
    const request = { id, snapshot, inputJson: JSON.stringify(input), by: "user", parent };
    const host = new Host(this.#world, this, sketch, request);
    this.hosts.set(id, host);
    return host;
  }

  send(sender: Host, instance: Instance, to: string, event: OutsideEvent): Promise<Verdict | undefined> {
    return this.#call(sender, instance, () => {
      const recipient = this.hosts.get(to);
      if (!recipient) return undefined;
      if (event.type !== "cancel" && this.#world.strikes("message out of order", 15)) {
        this.lateCopies.push(() => recipient.send(event));
      }
      const verdict = recipient.send(event);
      if (!verdict) throw new Error(INJECTED);
      return verdict;
    });
  }

  callOwner(sender: Host, instance: Instance, name: string, message: OwnerMessage): Promise<unknown> {
    const { request } = message;
    if (request.binding === "SIGNALS")
      return this.#call(sender, instance, () => this.mailboxes.receive(name, { ...message, request }));
    if (request.binding === "MEMORY")
      return this.#call(sender, instance, () => this.memories.receive(name, { ...message, request }));
    return this.#call(sender, instance, () => this.places.receive(name, message as OwnerMessage<PlaceRequest>));
  }

  async startChild(sender: Host, instance: Instance, child: ChildRequest): Promise<Delivery> {
    await this.#call(sender, instance, () => {
      const sketch = withInnerSteps(sender.sketch.steps).find((step) => step.child?.id === child.workflowId)
        ?.child as Sketch;
      if (child.isAwaited()) this.start(child.id, sketch, child.resolveInput(), child.link);
    });
    return {};
  }

  /** A call arrives in one move, and its reply in a later one. */
  async #call<Reply>(sender: Host, { pending }: Instance, arrive: () => Reply): Promise<Reply | undefined> {
    const reply = await pending.turn(() => (sender.passOutputGate() ? arrive() : undefined));
    return pending.turn(() => {
      if (this.#world.strikes("message sent twice", 15)) throw new Error(INJECTED);
      return reply;
    });
  }
}
