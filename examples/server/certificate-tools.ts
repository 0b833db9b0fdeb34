import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { find, LOOKUP, reply } from "./replies.ts";

const Certificate = z.object({ host: z.string(), days_left: z.int(), renews_itself: z.boolean() });

const certificates = new Map<string, z.infer<typeof Certificate>>(
  [
    { host: "shop.lanterns.example", days_left: 71, renews_itself: true },
    { host: "api.lanterns.example", days_left: 24, renews_itself: true },
    { host: "mail.lanterns.example", days_left: 9, renews_itself: false },
    { host: "vpn.lanterns.example", days_left: 203, renews_itself: false },
  ].map((certificate) => [certificate.host, certificate]),
);

/** A made-up inventory of TLS certificates. No host is contacted. */
export function registerCertificateTools(server: McpServer): void {
  server.registerTool(
    "LIST_HOSTS",
    {
      description: "The hosts that have a certificate.",
      outputSchema: z.object({ hosts: z.array(z.string()) }),
      annotations: LOOKUP,
    },
    () => reply({ hosts: [...certificates.keys()] }),
  );

  server.registerTool(
    "GET_CERTIFICATE",
    {
      description: "How long a host's certificate lasts, and whether it is renewed automatically.",
      inputSchema: Certificate.pick({ host: true }),
      outputSchema: Certificate,
      annotations: LOOKUP,
    },
    ({ host }) => reply(find(certificates, "host", host)),
  );
}
