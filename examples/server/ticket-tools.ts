import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { ADDS, LOOKUP, reply } from "./replies.ts";

const Ticket = z.object({ id: z.string(), subject: z.string() });

const tickets: z.infer<typeof Ticket>[] = [
  { id: "T-1", subject: "Export stops at 500 rows" },
  { id: "T-2", subject: "The lamp came without a plug" },
];

/** A made-up help desk. It forgets its new tickets when it stops. */
export function registerTicketTools(server: McpServer): void {
  server.registerTool(
    "LIST_OPEN_TICKETS",
    { description: "Every open ticket.", outputSchema: z.object({ tickets: z.array(Ticket) }), annotations: LOOKUP },
    () => reply({ tickets }),
  );

  server.registerTool(
    "OPEN_TICKET",
    {
      description: "Opens a ticket.",
      inputSchema: Ticket.pick({ subject: true }),
      outputSchema: Ticket,
      annotations: ADDS,
    },
    ({ subject }) => {
      // A counter would start afresh with the server, and give out ids that a workflow remembers as done.
      const ticket = { id: `T-${crypto.randomUUID().slice(0, 8)}`, subject };
      tickets.push(ticket);
      return reply(ticket);
    },
  );
}
