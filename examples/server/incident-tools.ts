import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { ADDS, DESTROYS, find, LOOKUP, reply } from "./replies.ts";

const ByService = z.object({ service: z.string() });
const Alert = ByService.extend({ summary: z.string() });
const Deploy = z.object({ id: z.string(), minutes_ago: z.int() });
const Health = z.object({ healthy: z.boolean() });

interface Service {
  errors: string[];
  deploy: z.infer<typeof Deploy>;
  /** The one remedy that helps. */
  cure: "revert" | "scale";
  healthy: boolean;
}

const alerts = new Map<string, z.infer<typeof Alert>>([
  ["AL-7", { service: "checkout", summary: "18% of payments fail" }],
  ["AL-8", { service: "search", summary: "Replies take over 4 s" }],
]);

const services = new Map<string, Service>([
  [
    "checkout",
    {
      errors: ["TypeError: cart.coupon is undefined"],
      deploy: { id: "d-311", minutes_ago: 12 },
      cure: "revert",
      healthy: false,
    },
  ],
  [
    "search",
    {
      errors: ["The request queue is full"],
      deploy: { id: "d-298", minutes_ago: 4300 },
      cure: "scale",
      healthy: false,
    },
  ],
]);

function treat(name: string, remedy: Service["cure"]): void {
  const service = find(services, "service", name);
  service.healthy ||= service.cure === remedy;
}

/** Made-up monitoring of two services in trouble. Their history stays as it is, so the example can run again. */
export function registerIncidentTools(server: McpServer): void {
  server.registerTool(
    "GET_ALERT",
    {
      description: "What an alert is about.",
      inputSchema: z.object({ id: z.string() }),
      outputSchema: Alert,
      annotations: LOOKUP,
    },
    ({ id }) => reply(find(alerts, "alert", id)),
  );

  server.registerTool(
    "LIST_ERRORS",
    {
      description: "The errors that a service has logged in the last hour, most frequent first.",
      inputSchema: ByService,
      outputSchema: z.object({ errors: z.array(z.string()) }),
      annotations: LOOKUP,
    },
    ({ service }) => reply({ errors: find(services, "service", service).errors }),
  );

  server.registerTool(
    "GET_LAST_DEPLOY",
    {
      description: "The latest deploy of a service.",
      inputSchema: ByService,
      outputSchema: Deploy,
      annotations: LOOKUP,
    },
    ({ service }) => reply(find(services, "service", service).deploy),
  );

  server.registerTool(
    "GET_HEALTH",
    {
      description: "Whether a service is well now.",
      inputSchema: ByService,
      outputSchema: Health,
      annotations: LOOKUP,
    },
    ({ service }) => reply({ healthy: find(services, "service", service).healthy }),
  );

  server.registerTool(
    "REVERT_DEPLOY",
    {
      description: "Takes a service back to what it ran before its latest deploy.",
      inputSchema: ByService.extend({ deploy_id: z.string() }),
      outputSchema: z.object({ done: z.string() }),
      annotations: DESTROYS,
    },
    ({ service, deploy_id }) => {
      const { id } = find(services, "service", service).deploy;
      if (deploy_id !== id) throw new Error(`"${deploy_id}" is not the latest deploy of ${service}. Try ${id}.`);
      treat(service, "revert");
      return reply({ done: `Reverted ${id}` });
    },
  );

  server.registerTool(
    "ADD_REPLICAS",
    {
      description: "Starts more copies of a service.",
      inputSchema: ByService.extend({ count: z.int().positive() }),
      outputSchema: z.object({ done: z.string() }),
      annotations: ADDS,
    },
    ({ service, count }) => {
      treat(service, "scale");
      return reply({ done: `Added ${count} replicas` });
    },
  );
}
