export interface Page {
  /** Below docs/. */
  path: string;
  description: string;
  /** A page is loaded when it is first read, so that the manual costs the Worker's start nothing. */
  load(): Promise<{ default: string }>;
}

/** The pages of the manual that an agent can read, by name. A test keeps all that the language and the recipes link here. */
export const PAGES: ReadonlyMap<string, Page> = new Map(
  Object.entries({
    language: {
      path: "reference/language.md",
      description: "The reference of the workflow language.",
      load: () => import("../../../docs/reference/language.md"),
    },
    recipes: {
      path: "guides/recipes.md",
      description:
        "Whole workflows to copy: pages, batches, steps for each item, fallbacks, alerts, polling, approvals.",
      load: () => import("../../../docs/guides/recipes.md"),
    },
    "signals-by-key": {
      path: "guides/signals-by-key.md",
      description: "Waiting for a signal under a key of your own, such as an order number.",
      load: () => import("../../../docs/guides/signals-by-key.md"),
    },
    sandbox: {
      path: "reference/sandbox.md",
      description: "What code can use: dates and time zones, hashes, CSV.",
      load: () => import("../../../docs/reference/sandbox.md"),
    },
    "http-and-shell": {
      path: "guides/http-and-shell.md",
      description: "HTTP steps, with forms and files, and shell steps.",
      load: () => import("../../../docs/guides/http-and-shell.md"),
    },
    approvals: {
      path: "guides/approvals.md",
      description: "Links, reminders and pages for those who approve.",
      load: () => import("../../../docs/guides/approvals.md"),
    },
    models: {
      path: "guides/models.md",
      description: "Model and instruction steps, and their guardrails.",
      load: () => import("../../../docs/guides/models.md"),
    },
    "long-tools": {
      path: "guides/long-tools.md",
      description: "Tools that take long, report progress or ask questions.",
      load: () => import("../../../docs/guides/long-tools.md"),
    },
    "connection-limits": {
      path: "guides/connection-limits.md",
      description: "A rate and a concurrency that hold for all calls to one server.",
      load: () => import("../../../docs/guides/connection-limits.md"),
    },
    memory: {
      path: "guides/memory.md",
      description: "State that passes from run to run, and doing each item once.",
      load: () => import("../../../docs/guides/memory.md"),
    },
    schedules: {
      path: "guides/schedules.md",
      description: "Starting a workflow by the clock.",
      load: () => import("../../../docs/guides/schedules.md"),
    },
    webhooks: {
      path: "guides/webhooks.md",
      description: "Starting a workflow, or sending a signal, from a signed delivery.",
      load: () => import("../../../docs/guides/webhooks.md"),
    },
    "flow-control": {
      path: "guides/flow-control.md",
      description: "Queueing, skipping, replacing and debouncing the executions of a workflow.",
      load: () => import("../../../docs/guides/flow-control.md"),
    },
    failures: {
      path: "guides/failures.md",
      description: "What each common error means, and what to do.",
      load: () => import("../../../docs/guides/failures.md"),
    },
    validation: {
      path: "guides/validation.md",
      description: "Checking a workflow against live tools, and the review of its risks.",
      load: () => import("../../../docs/guides/validation.md"),
    },
    access: {
      path: "guides/access.md",
      description: "Keys, roles and the masking of secrets.",
      load: () => import("../../../docs/guides/access.md"),
    },
    tools: {
      path: "reference/tools.md",
      description: "The arguments and results of this server's tools.",
      load: () => import("../../../docs/reference/tools.md"),
    },
    settings: {
      path: "reference/settings.md",
      description: "The server's variables and flags.",
      load: () => import("../../../docs/reference/settings.md"),
    },
  }),
);
