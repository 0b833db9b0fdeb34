import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { rate } from "./compare.ts";
import type { Studio } from "./studio.ts";

const EXECUTIONS = 10_000;
const WAVES = 4;
/** Local workerd drops an idle object after about 15 s, and collects its garbage later. */
const EVICTION_MS = 40_000;
const WATCH_MS = 20_000;
const MS_PER_TICK = 10;

/** Parks executions at a signal in waves, and reads workerd's CPU time and memory from /proc. Linux only. */
export async function measureWaiting(studio: Studio): Promise<void> {
  const run = await studio.save([{ name: "ask", action: { signalName: "go" } }], { output: "@ask.payload" });
  const ids: string[] = [];
  const park = async (): Promise<number> => ids.push((await run()).id);

  console.log("\nExecutions that wait for a signal, once evicted");
  for (let wave = 0; wave <= WAVES; wave++) {
    if (wave > 0) await rate(park, EXECUTIONS / WAVES, 8)();
    await sleep(EVICTION_MS);
    const before = usage().cpuMs;
    await sleep(WATCH_MS);
    const { cpuMs, megabytes, files } = usage();
    const cpu = `${cpuMs - before} ms of CPU in ${WATCH_MS / 1000} s`;
    console.log(`  ${String(ids.length).padStart(6)} waiting: ${cpu}, ${megabytes} MB resident, ${files} open files`);
  }

  for (const executionId of [ids[0], ids.at(-1)]) {
    assert.equal(
      (await studio.item("SEND_SIGNAL", { executionId, signalName: "go", payload: 7, waitMs: 10_000 })).output,
      7,
    );
  }
}

function usage(): { cpuMs: number; megabytes: number; files: number } {
  const read = (pid: number | string, file: string): string => readFileSync(`/proc/${pid}/${file}`, "utf8");
  const children = read(process.pid, `task/${process.pid}/children`).trim().split(" ");
  const pid = children.find((child) => read(child, "comm").startsWith("workerd")) ?? "";
  const [user = 0, system = 0] = read(pid, "stat").split(" ").slice(13, 15).map(Number);
  const kilobytes = Number(/VmRSS:\s+(\d+)/.exec(read(pid, "status"))?.[1]);
  return {
    cpuMs: (user + system) * MS_PER_TICK,
    megabytes: Math.round(kilobytes / 1024),
    files: readdirSync(`/proc/${pid}/fd`).length,
  };
}
