import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { ADDS, DESTROYS, find, LOOKUP, reply } from "./replies.ts";

const ByName = z.object({ machine: z.string().describe("A machine's name, such as web-1") });
const WithRelease = ByName.extend({ release: z.string() });
const Machine = z.object({ name: z.string(), release: z.string(), is_clone: z.boolean() });

/** What goes wrong with each release. A fault that needs real traffic does not show on a clone. */
const RELEASES = new Map<string, { fault?: string; needsTraffic?: boolean }>([
  ["2.3.0", {}],
  ["2.4.0", {}],
  ["2.5.0", { fault: "The login page answers 500." }],
  ["2.6.0", { fault: "It runs out of memory under load.", needsTraffic: true }],
]);

const machines = new Map<string, z.infer<typeof Machine>>(
  ["web-1", "web-2"].map((name) => [name, { name, release: "2.3.0", is_clone: false }]),
);
let clonesMade = 0;

/** A made-up pool of virtual machines. */
export function registerMachineTools(server: McpServer): void {
  server.registerTool(
    "LIST_MACHINES",
    {
      description: "Every machine and clone, with the release that it runs.",
      outputSchema: z.object({ machines: z.array(Machine) }),
      annotations: LOOKUP,
    },
    () => reply({ machines: [...machines.values()] }),
  );

  server.registerTool(
    "CLONE_MACHINE",
    {
      description: "Copies a machine, and installs a release on the copy. The copy gets no traffic.",
      inputSchema: WithRelease,
      outputSchema: Machine,
      annotations: ADDS,
    },
    ({ machine, release }) => {
      find(RELEASES, "release", release);
      const name = `${find(machines, "machine", machine).name}-clone-${++clonesMade}`;
      const clone = { name, release, is_clone: true };
      machines.set(name, clone);
      return reply(clone);
    },
  );

  server.registerTool(
    "TEST_MACHINE",
    {
      description: "Runs the smoke tests against a machine, and gives the reason if they fail.",
      inputSchema: ByName,
      outputSchema: z.object({ ok: z.boolean(), reason: z.string().optional() }),
      annotations: LOOKUP,
    },
    ({ machine }) => {
      const { release, is_clone } = find(machines, "machine", machine);
      const { fault, needsTraffic } = find(RELEASES, "release", release);
      return reply(fault && !(needsTraffic && is_clone) ? { ok: false, reason: fault } : { ok: true });
    },
  );

  server.registerTool(
    "INSTALL_RELEASE",
    {
      description: "Replaces the release that a machine runs, and says which one that was.",
      inputSchema: WithRelease,
      outputSchema: WithRelease.extend({ previous: z.string() }),
      // A second call would name the new release as the previous one.
      annotations: { ...DESTROYS, idempotentHint: false },
    },
    ({ machine, release }) => {
      find(RELEASES, "release", release);
      const target = find(machines, "machine", machine);
      const previous = target.release;
      target.release = release;
      return reply({ machine, release, previous });
    },
  );

  server.registerTool(
    "DELETE_CLONE",
    {
      description: "Deletes a clone, if it is still there. Any other machine is refused.",
      inputSchema: ByName,
      outputSchema: z.object({ deleted: z.boolean() }),
      annotations: DESTROYS,
    },
    ({ machine }) => {
      if (machines.get(machine)?.is_clone === false) throw new Error(`"${machine}" is in service. Name a clone.`);
      return reply({ deleted: machines.delete(machine) });
    },
  );
}
