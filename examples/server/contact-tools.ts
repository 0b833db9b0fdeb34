import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { find, LOOKUP, reply } from "./replies.ts";

const ByEmail = z.object({ email: z.email() });
const Person = z.object({ name: z.string(), role: z.string() });
const Company = z.object({ name: z.string(), industry: z.string(), employees: z.int() });
const Ticket = z.object({ subject: z.string(), open: z.boolean() });

const people = new Map<string, z.infer<typeof Person>>([
  ["noor@lanterns.example", { name: "Noor Haddad", role: "Head of Operations" }],
  ["tomas@crumbs.example", { name: "Tomás Vidal", role: "Owner" }],
]);

const companies = new Map<string, z.infer<typeof Company>>([
  ["lanterns.example", { name: "Harbour Lanterns", industry: "Lighting", employees: 420 }],
  ["crumbs.example", { name: "Crumbs Bakery", industry: "Food", employees: 9 }],
]);

const tickets = new Map<string, z.infer<typeof Ticket>[]>([
  [
    "noor@lanterns.example",
    [
      { subject: "Invoice shows the old address", open: false },
      { subject: "Export stops at 500 rows", open: true },
    ],
  ],
]);

/** A made-up address book and help desk. */
export function registerContactTools(server: McpServer): void {
  server.registerTool(
    "GET_PERSON",
    {
      description: "Who an email address belongs to.",
      inputSchema: ByEmail,
      outputSchema: Person,
      annotations: LOOKUP,
    },
    ({ email }) => reply(find(people, "person", email)),
  );

  server.registerTool(
    "GET_COMPANY",
    {
      description: "The company that owns the domain of an email address.",
      inputSchema: ByEmail,
      outputSchema: Company,
      annotations: LOOKUP,
    },
    ({ email }) => reply(find(companies, "company at", email.slice(email.indexOf("@") + 1))),
  );

  server.registerTool(
    "LIST_TICKETS",
    {
      description: "The support tickets sent from an email address, oldest first.",
      inputSchema: ByEmail,
      outputSchema: z.object({ tickets: z.array(Ticket) }),
      annotations: LOOKUP,
    },
    ({ email }) => reply({ tickets: tickets.get(email) ?? [] }),
  );
}
