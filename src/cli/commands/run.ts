import { statSync } from "node:fs";
import type { RollbackReport } from "../../engine/events.ts";
import type { Status } from "../../execution/views/status.ts";
import { hasWorkflowExtension } from "../../formats/file-names.ts";
import { listNames } from "../../language/nearest.ts";
import { callTool, UnreachableError } from "../call-tool.ts";
import { printable } from "../files/file-problem.ts";
import { readWorkflows } from "../files/read-workflows.ts";
import type { Settings } from "../options.ts";
import { readData } from "../read-data.ts";
import { follow } from "../run/follow.ts";
import { serverForRun } from "../run/server-for-run.ts";
import { UsageError, UserError } from "../user-error.ts";

interface RunOptions extends Settings {
  input?: unknown;
  mocks?: string;
  json?: boolean;
  url?: string;
}

const ALONE = "No server is running, so no files are loaded: start one, or give --workflow-dir or the path of a file.";

/** `mcp-studio run`: runs one workflow to its end. */
export async function run(target: string, options: RunOptions): Promise<number> {
  const mocks = options.mocks === undefined ? undefined : await readData(options.mocks);
  const request = { ...(await chooseWorkflow(target)), input: options.input, mocks, waitMs: 0 };

  // A one-off server takes its execution with it, so it is enough to leave. A second Ctrl-C leaves in any case.
  let cancel: (() => Promise<unknown>) | undefined;
  const abandon = (): never => {
    console.error("\nerror: The run was cancelled.");
    process.exit(1);
  };
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.on(signal, () => {
      (cancel ?? abandon)().catch((error: Error) => console.error(`error: It was not cancelled. ${error.message}`));
      cancel = () => process.exit(1);
    });
  }

  const { url, oneOff } = options.url === undefined ? await serverForRun(options) : { url: options.url, oneOff: false };
  const starting = callTool(url, "WORKFLOW_RUN", request).then((reply) => (reply as { item: Status }).item.id);
  if (!oneOff) cancel = async () => callTool(url, "CANCEL_EXECUTION", { executionId: await starting });
  const hint = oneOff && !options.workflowDir && !options.workflowFiles && "id" in request && ALONE;
  const id = await starting.catch((error) => {
    throw hint && error instanceof UserError ? new UserError(`${error.message} ${hint}`) : error;
  });

  const { steps: _, ...item } = await follow(url, id).catch((error) => {
    if (oneOff || !(error instanceof UnreachableError)) throw error;
    throw new UserError(`${error.message} The execution ${id} is kept there, and goes on when the server does.`);
  });
  for (const warning of item.warnings) console.error(`warning: ${printable(warning)}`);
  if (item.rollback) console.error(printable(describeRollback(item.rollback)));
  if (options.json || item.status === "success")
    console.log(JSON.stringify(options.json ? item : item.output, null, 2));
  if (item.status === "success") return 0;
  throw new UserError(
    item.status === "cancelled" ? "The run was cancelled." : printable(item.error ?? "The run failed."),
  );
}

function describeRollback({ undone, failed, irreversible }: RollbackReport): string {
  const lists = Object.entries({ Undone: undone, "Could not be undone": failed, "No compensate": irreversible });
  const sentences = lists
    .filter(([, names]) => names.length > 0)
    .map(([label, names]) => `${label}: ${listNames(names)}.`);
  return ["Rolled back.", ...sentences].join(" ");
}

async function chooseWorkflow(target: string): Promise<{ id: string } | { workflow: object }> {
  const isFile = hasWorkflowExtension(target) || statSync(target, { throwIfNoEntry: false })?.isFile();
  if (!isFile) return { id: target };
  const workflows = await readWorkflows(target);
  const [workflow] = workflows;
  if (workflow && workflows.length === 1) return { workflow };
  const fix = `Name one: run <id> --workflow-files ${target}`;
  throw new UsageError(`${target} holds ${workflows.length} workflows. ${fix}`);
}
