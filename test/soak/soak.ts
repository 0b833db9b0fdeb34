import fc from "fast-check";
import { WATCHDOG_MS } from "../../src/execution/alarm.ts";
import type { Status } from "../../src/execution/views/status.ts";
import { type StudioProcess, startStudio } from "../support/studio-process.ts";
import { countQueued, findLeaks, judgeTogether } from "./between-runs.ts";
import { Caller } from "./caller.ts";
import { differences, judgeRun, type Run, wasInterrupted } from "./judge.ts";
import { HOOK_SECRET } from "./senders.ts";
import { ToolServer } from "./tool-server.ts";
import { act } from "./user.ts";
import { WORKFLOWS } from "./workflows.ts";

export interface SoakOptions {
  executions: number;
  kills: number;
  seed: number;
}

export interface Findings {
  figures: Record<string, number>;
  problems: string[];
}

/** The time between two starts. A kill comes while they are still arriving, or up to `LINGER_MS` later. */
const START_GAP_MS = 80;
const LINGER_MS = 1_500;

/** Runs mixed workflows on the real Worker through SIGKILLs. The seed fixes the plan, though not the machine's timing. */
export async function soak(options: SoakOptions): Promise<Findings> {
  const studio = await startStudio({ SECRET_HOOK: HOOK_SECRET });
  const tools = new ToolServer("auto");
  const over = new AbortController();
  const limitMs = 90_000 + options.kills * 20_000 + options.executions * 400;
  const timer = setTimeout(() => over.abort(new Error(`The soak did not end within ${limitMs / 1000} s.`)), limitMs);
  try {
    return await new Soak(studio, tools, new Caller(studio, over.signal)).run(options);
  } finally {
    clearTimeout(timer);
    over.abort();
    tools.close();
    await studio.stop();
  }
}

class Soak {
  readonly #studio: StudioProcess;
  readonly #tools: ToolServer;
  readonly #caller: Caller;
  readonly #problems: string[] = [];

  constructor(studio: StudioProcess, tools: ToolServer, caller: Caller) {
    this.#studio = studio;
    this.#tools = tools;
    this.#caller = caller;
  }

  async run({ executions, kills, seed }: SoakOptions): Promise<Findings> {
    const url = await this.#tools.listen();
    await this.#caller.call("COLLECTION_CONNECTION_CREATE", { data: { id: "tools", title: "Tools", url } });
    for (const [id, { definition }] of Object.entries(WORKFLOWS)) {
      const data = { id, title: id, gateway_id: "tools", ...definition };
      await this.#caller.call("COLLECTION_WORKFLOW_CREATE", { data });
    }

    const draw = (count: number, min: number, max: number): number[] =>
      fc.sample(fc.noBias(fc.integer({ min, max })), { seed, numRuns: count });
    const names = Object.keys(WORKFLOWS);
    const runs = draw(executions, 50, 600).map((ms, number) => ({
      number,
      workflow: names[number % names.length],
      turn: Math.floor(number / names.length),
      ms,
    }));
    const perLife = Math.ceil(executions / kills);
    const clients: Promise<unknown>[] = [];
    for (const [life, moment] of draw(kills, 500, perLife * START_GAP_MS + LINGER_MS).entries()) {
      for (const [place, run] of runs.slice(life * perLife, (life + 1) * perLife).entries()) {
        const acting = this.#caller.pause(place * START_GAP_MS).then(() => act(this.#caller, run));
        clients.push(acting.catch((error) => this.#problems.push(`Run ${run.number}: ${error.message}`)));
      }
      await this.#killAndRestart(moment);
    }
    const restartedAt = Date.now();
    await Promise.all([...clients, this.#caller.pause(WATCHDOG_MS + 2_000)]);
    await this.#awaitQuiet(runs, 45_000 + executions * 100);
    const settleSeconds = Math.round((Date.now() - restartedAt) / 1000);
    const figures = { executions, kills, settleSeconds, ...(await this.#judge(runs)) };
    this.#problems.push(...(await findLeaks(runs, this.#caller, this.#tools)));
    return { figures, problems: this.#problems };
  }

  /** Once a kill is due, it waits a little for an unsafe call to be in flight. */
  async #killAndRestart(momentMs: number): Promise<void> {
    await this.#caller.pause(momentMs);
    await this.#caller.until(() => this.#tools.openCalls.some(({ tool }) => tool === "write"), 12_000, 5);
    this.#tools.noteKill();
    await this.#studio.kill();
    await this.#tools.noteRestart();
    await this.#studio.start();
  }

  /** Reads only the index: asking an execution would wake it, and so hide that it was stuck. */
  async #awaitQuiet(runs: Run[], ms: number): Promise<void> {
    let open: Run[] = [];
    await this.#caller.until(async () => {
      const ended = new Set((await this.#caller.list()).filter((row) => row.completed_at_epoch_ms).map(({ id }) => id));
      const undos = this.#tools.log.filter(({ step, outcome }) => step === "undo a" && outcome === "answered");
      // A rollback goes on after the index shows an end.
      const undone = ({ number }: Run): boolean => undos.some(({ run }) => run === number);
      open = runs.filter((run) => !ended.has(run.id ?? "") || (run.workflow === "rollback" && !undone(run)));
      return open.length === 0;
    }, ms);
    for (const { number, workflow } of open) this.#problems.push(`Run ${number} (${workflow}) is lost or stuck.`);
  }

  async #judge(runs: Run[]): Promise<Record<string, number>> {
    const { log } = this.#tools;
    const callsUnasked = log.length;
    const statuses = new Map<string, Status>();
    const lagging = async (): Promise<string[]> => {
      const rows = await this.#caller.list();
      for (const { id } of rows.filter(({ id }) => !statuses.has(id)))
        statuses.set(id, (await this.#caller.call<{ item: Status }>("EXECUTION_WAIT", { executionId: id })).item);
      return rows.flatMap((row) => differences(row, statuses.get(row.id)).map((field) => `${row.id}: ${field}`));
    };
    // The index may trail an undo that has only just ended.
    if (!(await this.#caller.until(async () => (await lagging()).length === 0, 5_000)))
      this.#problems.push(...(await lagging()).map((place) => `The index differs at ${place}.`));
    const expected = runs.length + runs.filter(({ workflow }) => workflow === "parent").length;
    if (statuses.size !== expected) this.#problems.push(`The index has ${statuses.size} executions, not ${expected}.`);

    if (log.length > callsUnasked) this.#problems.push("An execution went on only once it was asked.");
    const callsOf = Map.groupBy(log, (call) => call.run);
    for (const run of runs) {
      const status = statuses.get(run.id ?? "");
      for (const problem of status ? judgeRun(run, status, callsOf.get(run.number) ?? []) : [])
        this.#problems.push(`Run ${run.number} (${run.workflow}): ${problem}.`);
    }
    this.#problems.push(...judgeTogether(runs, log));
    const cutOff = log.filter(({ outcome }) => outcome === "cut off");
    const unsafeCutOff = cutOff.filter(({ tool }) => tool === "write").length;
    if (unsafeCutOff === 0) this.#problems.push("No kill cut off an unsafe call, so nothing was shown.");
    return {
      indexed: statuses.size,
      toolCalls: log.length,
      unsafeCutOff,
      safeCutOff: cutOff.length - unsafeCutOff,
      killsThatCutCalls: new Set(cutOff.map(({ life }) => life)).size,
      outOfAttempts: [...statuses.values()].filter(wasInterrupted).length,
      queued: countQueued(runs, statuses),
      requestsRetried: this.#caller.retries,
    };
  }
}
