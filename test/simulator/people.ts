/** Those who answer questions, send signals early and twice, and cancel, resume and roll back. */

import type { SignalEvent } from "../../src/engine/events.ts";
import { outwardsFrom } from "../../src/engine/state/nesting.ts";
import { iterationCount, keyedWaitOf, type Task } from "../../src/engine/state/task.ts";
import { type Question, questionsOf } from "../../src/engine/waits/questions.ts";
import type { Host, Instance } from "./host.ts";
import { demand, type Fact } from "./log.ts";
import type { Move } from "./moves.ts";
import { repeats, type StepSketch, stepNamed, withInnerSteps } from "./scenario.ts";
import { answerTo, gistOf } from "./script.ts";

export class People {
  /** Signals that their senders will send again. */
  readonly repeats: Move[] = [];
  #sent = 0;
  /** The waits that were signalled by key. That happens once, so a signal that is lost stops all progress. */
  readonly #signalledByKey = new Set<string>();

  answers(host: Host, { state }: Instance): Move[] {
    return [...questionsOf(state)].flatMap((question) => {
      const { grant } = host.world;
      if (question.kind === "authorization") return grant.isDead ? [() => grant.signIn()] : [];
      if (question.kind === "signal" && question.tool) {
        const { signalName: name, step: stepId, waitId } = question;
        return [() => this.#signal(host, { name, stepId, waitId, payload: null })];
      }
      const { step: name, index = 0 } = question.input as { step: string; index?: number };
      const step = stepNamed(host.sketch, name);
      if (step.keyed) {
        const wait = `${host.id} ${keyedWaitOf(state.tasks.get(question.step) as Task)?.ticket}`;
        const send = (): void => {
          host.commit();
          this.#signalledByKey.add(wait);
          this.#signalByKey(host, step, index);
        };
        return this.#signalledByKey.has(wait) ? [] : [send];
      }
      // Half of the broken waits are left to expire, and the rest get a no.
      const isIgnored = host.world.isBroken(step, index) && (step.kind === "signal" || step.effect === "writes");
      return isIgnored ? [] : [() => this.#answer(host, question, step, index)];
    });
  }

  /** Signals a step whether it waits or not. A gate must not keep that for later. */
  signalUnasked(host: Host): void {
    const { world, sketch } = host;
    const step = world.random.pick(withInnerSteps(sketch.steps));
    const index = step.forEach || step.loop ? world.random.below(2) : undefined;
    const outer = step.around.filter(repeats).map(() => `[${world.random.below(2)}]`);
    const task = [step.name, ...outer, index === undefined ? "" : `[${index}]`].join("");
    if (world.isBroken(step, index ?? 0)) return;
    const waits = [...questionsOf(host.wake().state)].some((question) => question.step === task);
    if (step.keyed && world.random.percent(50)) this.#signalByKey(host, step, index ?? 0);
    else if (step.kind === "signal") {
      if (!waits) world.count("early signal");
      const stepId = task === step.name ? undefined : task;
      this.#signal(host, { name: step.name, stepId, payload: { n: answerTo(step.name, index ?? 0) } });
    } else if (step.kind === "gate" && !waits && host.instance?.state.now === world.now) {
      world.count("early approval");
      const event = { type: "signal", name: step.name, stepId: task, payload: { approved: true }, by: "user" } as const;
      demand(!host.send(event)?.success, "gates", `${task} took an approval while it did not wait.`);
    }
  }

  order(host: Host, type: "cancel" | "resume" | "rollback"): void {
    const { state } = host.wake();
    const { resumes, rollback } = state.execution;
    const isInSettledLoop = (task: Task): boolean =>
      outwardsFrom(state, task).some((block) => state.stepOf(block).loop && block.state.status === "success");
    const failed = [...state.tasks.values()].filter(
      (task) => task.state.status === "error" && !task.subtask && !iterationCount(task) && !isInSettledLoop(task),
    );
    const verdict = host.send({ type, by: "user" });
    if (!verdict?.success) return;
    if (type !== "resume") {
      demand(state.ended, "promise 4", `${host.id} goes on after a ${type}.`);
      return;
    }
    demand(!rollback, "promise 6", `${host.id} was rolled back, and resumed.`);
    demand(state.execution.resumes > resumes, "promise 5", `${host.id} replied before it resumed.`);
    for (const { id, count } of failed) {
      demand(count === 0 || verdict.rerun?.includes(id), "promise 5", `${id} failed, and the resume does not name it.`);
    }
  }

  #answer(host: Host, question: Question, step: StepSketch, index: number): void {
    const broken = host.world.isBroken(step, index);
    const n = answerTo(
      step.name,
      index,
      step.kind === "signal" ? null : gistOf((question.input as { seen: unknown }).seen),
    );
    host.commit();
    if (question.kind === "instruction") {
      host.send({ type: "submit", stepId: question.step, ...(broken ? { error: "Cannot." } : { result: { n } }) });
      return;
    }
    const signal = { name: step.name, stepId: question.step, waitId: question.waitId };
    if (question.approval && broken) host.world.count(step.onReject ? "rejection passed on" : "refused gate");
    // With `onReject: "continue"`, any answer lets the steps behind the gate start.
    const approved = question.approval && (!broken || step.onReject) ? question.step : undefined;
    this.#signal(host, { ...signal, payload: { n, approved: !broken } }, approved);
  }

  #signalByKey({ world, network }: Host, { name }: StepSketch, index: number): void {
    const id = `signal${++this.#sent}`;
    const send = (): void => network.mailboxes.send(name, String(index), { n: answerTo(name, index) }, id);
    send();
    if (world.strikes("duplicate signal", 25)) this.repeats.push(send);
  }

  #signal(host: Host, signal: Omit<SignalEvent, "type" | "by">, approved?: string): void {
    const key = `signal${++this.#sent}`;
    let isNew = true;
    const send = (): void => {
      const verdict = host.send({ ...signal, type: "signal", by: "user", idempotencyKey: key }, (verdict): Fact[] => {
        if (!verdict.success) return [];
        const signalled = { type: "signalled", key, signalId: verdict.signalId } as const;
        return approved && isNew ? [signalled, { type: "approved", task: approved }] : [signalled];
      });
      isNew = !host.log.some((entry) => entry.type === "signalled" && entry.key === key);
      if (!verdict || host.world.strikes("duplicate signal", 25)) this.repeats.push(send);
    };
    send();
  }
}
