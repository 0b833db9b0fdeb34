import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { DESTROYS, find, LOOKUP, reply } from "./replies.ts";

const ById = z.object({ id: z.string().describe("An order's id, such as A-1042") });
const Order = z.object({
  id: z.string(),
  item: z.string(),
  total: z.number(),
  currency: z.string(),
  status: z.enum(["paid", "refunded"]),
});
const Refund = z.object({ order_id: z.string(), refunded: z.number(), currency: z.string() });

const orders = new Map<string, z.infer<typeof Order>>([
  ["A-1042", { id: "A-1042", item: "a brass desk lamp", total: 89.5, currency: "EUR", status: "paid" }],
  ["A-1043", { id: "A-1043", item: "two proofing baskets", total: 34, currency: "EUR", status: "paid" }],
]);

/** A made-up shop. It forgets its refunds when it stops. */
export function registerOrderTools(server: McpServer): void {
  server.registerTool(
    "GET_ORDER",
    {
      description: "An order, with its total and status.",
      inputSchema: ById,
      outputSchema: Order,
      annotations: LOOKUP,
    },
    ({ id }) => reply(find(orders, "order", id)),
  );

  server.registerTool(
    "REFUND_ORDER",
    {
      description: "Pays an order back in full. Asking again pays nothing more and gives the same answer.",
      inputSchema: ById,
      outputSchema: Refund,
      annotations: DESTROYS,
    },
    ({ id }) => {
      const order = find(orders, "order", id);
      order.status = "refunded";
      return reply({ order_id: id, refunded: order.total, currency: order.currency });
    },
  );
}
