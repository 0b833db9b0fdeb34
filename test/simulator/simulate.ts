/**
 * Runs one seed: generated workflows on the real engine, with chance deciding what happens next and what goes wrong.
 * It throws at the first thing that breaks a promise.
 */

import { phaseOf } from "../../src/engine/children/parent.ts";
import { rollbackReport } from "../../src/engine/recovery/rollback-report.ts";
import { nextWakeAt } from "../../src/engine/scheduling/clock.ts";
import { checkEffects } from "./checks/effects.ts";
import { checkReload } from "./checks/reload.ts";
import { checkRequests } from "./checks/requests.ts";
import { checkInterruptions, checkRest, checkSignals } from "./checks/rest.ts";
import { checkResult } from "./checks/result.ts";
import { checkRollback } from "./checks/rollback.ts";
import { countFeatures } from "./coverage.ts";
import { definitionOf } from "./definition.ts";
import type { Host } from "./host.ts";
import { jobMoves, type Move } from "./jobs.ts";
import { demand } from "./log.ts";
import { People } from "./people.ts";
import { Post } from "./post.ts";
import { Random } from "./random.ts";
import { type Sketch, scenarioOf } from "./scenario.ts";
import { type Tally, World } from "./world.ts";

const MAX_MOVES = 50_000;

export function simulate(seed: number, tally: Tally, trace?: (line: string) => void): void {
  const random = new Random(seed);
  const scenario = scenarioOf(random);
  trace?.(`Seed ${seed}: ${scenario.weather} weather, items [${scenario.items}]\n${describe(scenario.main)}`);
  new Simulation(new World(random, scenario, tally, trace)).run();
}

function describe(sketch: Sketch): string {
  const { steps, ...rest } = definitionOf(sketch) as { steps: object[] };
  const own = [rest, ...steps].map((part) => JSON.stringify(part)).join("\n  ");
  return [own, ...sketch.steps.flatMap(({ child }) => (child ? [describe(child)] : []))].join("\n");
}

class Simulation {
  readonly #world: World;
  readonly #post: Post;
  readonly #people = new People();
  readonly #main: Host;

  constructor(world: World) {
    this.#world = world;
    this.#post = new Post(world);
    this.#main = this.#post.start("run", world.scenario.main, { items: world.scenario.items, seen: null });
  }

  run(): void {
    const world = this.#world;
    for (let left = world.stormy ? 10 + world.random.below(120) : 0; left > 0; left--) this.#disturb(this.#move());
    world.stormy = false;
    world.mended = world.scenario.weather === "passing";
    this.#settle();
    if (world.mended) {
      this.#people.order(this.#main, "resume");
      this.#settle();
    }
    for (const host of this.#post.hosts.values()) judge(host, this.#post.hosts);
    if (world.scenario.weather !== "storm") checkResult(this.#main);
  }

  #settle(): void {
    for (let moves = 0; this.#move(); moves++) demand(moves < MAX_MOVES, "progress", "It never comes to rest.");
  }

  /** Makes one thing happen. Time passes only when nothing else can. False if all is over. */
  #move(): boolean {
    const { random } = this.#world;
    const { hosts, stragglers } = this.#post;
    const work: Move[] = [];
    const answers: Move[] = [];
    for (const host of hosts.values()) {
      const { instance } = host;
      if (instance) work.push(...jobMoves(host, instance), ...this.#post.moves(host, instance));
      else work.push(() => host.wake());
    }
    if (work.length === 0 || random.percent(30)) {
      for (const host of hosts.values()) if (host.instance) answers.push(...this.#people.answers(host, host.instance));
    }
    if (work.length === 0) {
      for (const host of hosts.values()) host.commit();
      for (const host of hosts.values()) checkRest(host, hosts);
    }
    const late = [stragglers, this.#people.repeats].filter((queue) => queue.length > 0 && random.percent(25));
    const moves = [...work, ...answers, ...late.map((queue) => () => queue.shift()?.())];
    if (moves.length === 0) return this.#ringAlarm();
    random.pick(moves)();
    const host = random.pick([...hosts.values()]);
    if (random.percent(8)) checkReload(host);
    if (random.percent(8)) this.#people.signalUnasked(host);
    return true;
  }

  #ringAlarm(): boolean {
    const alarms = [...this.#post.hosts.values()].flatMap((host) => {
      const at = host.instance && nextWakeAt(host.instance.state);
      return at === undefined ? [] : [{ host, at }];
    });
    const [first] = alarms.sort((a, b) => a.at - b.at);
    if (!first) return false;
    const world = this.#world;
    world.now = Math.max(world.now, first.at) + (world.strikes("late alarm", 25) ? world.random.below(3_000) : 0);
    first.host.send({ type: "tick" });
    return true;
  }

  #disturb(busy: boolean): void {
    const world = this.#world;
    const main = this.#main;
    const host = world.random.pick([...this.#post.hosts.values()]);
    const over = main.instance?.state.ended;
    if (busy && world.strikes("crash between events", 4)) host.crash();
    if (busy && world.strikes("slow world", 6)) world.now += world.random.below(600);
    if (busy && world.strikes("repeated alarm", 5)) host.send({ type: "tick" });
    if (!over && world.strikes("cancel", 3)) this.#people.order(world.random.pick([main, main, host]), "cancel");
    if (world.strikes("resume", over ? 12 : 1)) this.#people.order(main, "resume");
    if (world.scenario.weather === "storm" && world.strikes("rollback", over ? 3 : 1)) {
      this.#people.order(main, "rollback");
    }
  }
}

function judge(host: Host, hosts: Map<string, Host>): void {
  const { state } = host.wake();
  demand(phaseOf(state) === "ended", "progress", `${host.id} has had every answer, and has not ended.`);
  checkRequests(host.log, host.world.scenario.items.length);
  const report = rollbackReport(state);
  if (report) checkRollback(host.log, report);
  if (report) checkEffects(host, report, hosts);
  checkSignals(host);
  checkInterruptions(host);
  checkReload(host);
  countFeatures(host);
}
