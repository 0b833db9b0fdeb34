import type { RollbackReport } from "../../engine/events.ts";
import { listNames } from "../../language/nearest.ts";
import { callTool, UnreachableError } from "../call-tool.ts";
import { printable } from "../files/file-problem.ts";
import type { Settings } from "../options.ts";
import { readData } from "../read-data.ts";
import { chooseWorkflow } from "../run/choose-workflow.ts";
import { follow } from "../run/follow.ts";
import { serverForRun } from "../run/server-for-run.ts";
import { UserError } from "../user-error.ts";

interface RunOptions extends Settings {
  input?: unknown;
  mocks?: string;
  json?: boolean;
  url?: string;
}

const NO_SERVER_HINT =
  "No server is running, so no files are loaded: start one, or give --workflow-dir or the path of a file.";

/** `mcp-studio run`: runs one workflow to its end. */
export async function run(target: string, options: RunOptions): Promise<number> {
  const mocks = options.mocks === undefined ? undefined : await readData(options.mocks);
  const { subject, siblings } = await chooseWorkflow(target);
  const request = { ...subject, input: options.input, mocks, waitMs: 0 };

  // On Ctrl-C, a one-off server's execution ends with this process, so it needs no cancelling. A second Ctrl-C always
  // exits.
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

  const { url, oneOff } =
    options.url === undefined ? await serverForRun(options, siblings?.file) : { url: options.url, oneOff: false };
  if (siblings && !oneOff) await requireChildren(url, target, siblings.childIds);
  const starting = callTool(url, "WORKFLOW_RUN", request).then(({ item }) => item.id);
  if (!oneOff) cancel = async () => callTool(url, "CANCEL_EXECUTION", { executionId: await starting });
  const hint = oneOff && !options.workflowDir && !options.workflowFiles && "id" in request && NO_SERVER_HINT;
  const id = await starting.catch((error) => {
    throw hint && error instanceof UserError ? new UserError(`${error.message} ${hint}`) : error;
  });

  const { steps: _, ...item } = await follow(url, id, oneOff).catch((error) => {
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

function describeRollback({ undone, failed, irreversible, uncertain = [] }: RollbackReport): string {
  const lists = Object.entries({
    Undone: undone,
    "Could not be undone": failed,
    "No way to undo": irreversible,
    "Outcome unknown": uncertain,
  });
  const sentences = lists
    .filter(([, names]) => names.length > 0)
    .map(([label, names]) => `${label}: ${listNames(names)}.`);
  return ["Rolled back.", ...sentences].join(" ");
}

/**
 * Checks that the server has the child workflows. Otherwise the run would fail half-way, at the step that starts one.
 */
async function requireChildren(url: string, target: string, ids: string[]): Promise<void> {
  for (const id of ids) {
    const { item } = await callTool(url, "COLLECTION_WORKFLOW_GET", { id });
    if (item) continue;
    const found = `${target} also holds the workflow "${printable(id)}", which the run starts and the server does not have.`;
    throw new UserError(`${found} Put the file in the server's workflow folder, or store it with WORKFLOW_IMPORT.`);
  }
}
