import type { Job, Outcome } from "../../src/engine/events.ts";
import { taskOf, workOf } from "../../src/engine/scheduling/jobs.ts";
import { KEYS, type OutboxMessage } from "../../src/engine/state/records.ts";
import type { State } from "../../src/engine/state/state.ts";
import { questionsOf } from "../../src/engine/waits/questions.ts";
import type { AppliedEvent } from "../../src/execution/runner-dependencies.ts";
import type { Host } from "./host.ts";
import { acceptedCalls, demand, type Fact, nameOf, type Request } from "./log.ts";
import { requestOf } from "./world.ts";

const JOB_SECRETS = { secret: () => "secret", approvalUrl: () => "link" };

/** The fields of stored records that the log needs. */
interface StoredRecord {
  id: string;
  status: string;
  error?: string;
  audit?: { type: Extract<Fact, { type: "audit" }>["event"] }[];
}

function demandOpenWait(state: State, request: Request): void {
  if (request.role !== "remind") return;
  const isOpen = [...questionsOf(state)].some(({ step }) => step === request.task);
  demand(isOpen, "reminders", `${nameOf(request)} began after its wait was over.`);
}

/** Turns the events of one instance into facts for the log. They become true at the next commit, or never. */
export class Recorder {
  readonly uncommitted: Fact[] = [];
  /** The code that has just run. The next event is its result. */
  computed: Request | undefined;
  readonly #host: Host;
  readonly #begun = new Map<Job, Request>();
  #audited: number;

  constructor(host: Host) {
    this.#host = host;
    this.#audited = host.log.filter(({ type }) => type === "audit").length;
  }

  observe({ event, state, transition: { changes, verdict } }: AppliedEvent): void {
    const { id, world, sketch } = this.#host;
    const task = event.type === "begin" && verdict.success && taskOf(state, event.job);
    if (task) {
      // A call counts as made from the commit of its record on: after a crash nobody can know that it was not.
      const request = requestOf(sketch, workOf(state, task, JOB_SECRETS));
      this.#begun.set(event.job, request);
      demandOpenWait(state, request);
      this.uncommitted.push({ type: "request", request });
    }
    // Code begins and ends in one event, unless it was recorded first.
    if (event.type === "finish" && verdict.success && this.computed && !this.#begun.has(event.job))
      demandOpenWait(state, this.computed);
    if (event.type === "finish") this.#finished(event.job, event.outcome, verdict.success);

    world.trace?.(`${id} ← ${JSON.stringify(event)} ${verdict.message ?? ""}`);
    const execution = changes.find(({ key }) => key === KEYS.execution)?.record as StoredRecord | undefined;
    for (const { type } of execution?.audit?.slice(this.#audited) ?? []) {
      this.#audited++;
      this.uncommitted.push({ type: "audit", event: type, rerun: verdict.rerun });
    }
    for (const { key, record } of changes) {
      const message = key.startsWith("letter:") ? (record as OutboxMessage | null) : null;
      const abandoned = message?.type === "abandon" && this.#accepted(message.taskId ?? "");
      if (abandoned) this.uncommitted.push({ type: "result", request: abandoned, ok: false });
      if (!record || !key.startsWith("task:")) continue;
      const { id, status, error = "" } = record as StoredRecord;
      if (status === "skipped") this.uncommitted.push({ type: "skipped", task: id });
      world.trace?.(`    ${id}: ${status} ${error}`);
    }
  }

  /** Promise 3, for a request that is leaving. */
  demandRecorded(request: Request): void {
    const [job] = [...this.#begun].findLast(([, { key }]) => key === request.key) ?? [];
    const stored = job && (this.#host.store.record(KEYS.task(job.taskId)) as StoredRecord | null);
    demand(stored?.status === "calling", "promise 3", `${nameOf(request)} was made before it was recorded.`);
  }

  #accepted(taskId: string): Request | undefined {
    return acceptedCalls([...this.#host.log, ...this.uncommitted]).get(taskId);
  }

  #finished(job: Job, outcome: Outcome, accepted: boolean): void {
    const begun = this.#begun.get(job);
    const polled = begun || this.computed ? undefined : this.#accepted(job.taskId);
    const request = begun ?? polled ?? this.computed;
    this.#begun.delete(job);
    this.computed = undefined;
    if (begun) demand(accepted, "promise 4", `${nameOf(begun)} was under way, and its result was not recorded.`);
    if (!request || !accepted) return;
    if ("suspend" in outcome) {
      if (begun) this.uncommitted.push({ type: "accepted", request, taskId: job.taskId });
      return;
    }
    if (!begun && !polled) this.uncommitted.push({ type: "request", request });
    const rejected = "error" in outcome && outcome.rejected;
    this.uncommitted.push({ type: "result", request, ok: "value" in outcome, rejected });
  }
}
