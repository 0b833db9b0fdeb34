import { data, error, type MockTool } from "./tools.ts";

const done: MockTool = { run: () => data({ ok: true }) };

/** The tools that docs/guides/recipes.md calls. */
export const recipeTools: Record<string, MockTool> = {
  list_customers: {
    inputSchema: { type: "object", properties: { cursor: { type: "string" } } },
    run: ({ cursor = "a" }) => data({ customers: [`${cursor}1`, `${cursor}2`], next: cursor === "a" ? "b" : null }),
  },
  import_contacts: { run: ({ contacts }) => data({ imported: (contacts as unknown[]).length }) },
  list_orders: { run: ({ customer }) => data({ orders: customer === "ada" ? [{ id: 1 }, { id: 2 }] : [] }) },
  create_invoice: { run: ({ customer, order }) => data({ id: `${customer}-${order}` }) },
  get_live_price: { run: ({ sku }) => (sku === "lamp" ? data({ price: 9 }) : error("No quote today.")) },
  get_list_price: { run: () => data({ price: 10 }) },
  run_backup: { run: () => error("The disk is full.") },
  start_export: { run: () => data({ id: "e1" }) },
  get_export: {
    run: ({ id }, world) => data(world.count("export") < 3 ? { state: "running" } : { state: "done", url: `/${id}` }),
  },
  send_message: done,
  refund_order: done,
  pay_invoice: done,
};
