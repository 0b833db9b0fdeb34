import type { Results } from "../../operations/results/results.ts";
import { callTool } from "../call-tool.ts";
import { formatFileProblem } from "../files/file-problem.ts";
import { type FileSet, WorkflowSource } from "../files/workflow-source.ts";
import type { Sources } from "../options.ts";
import { describeChanges } from "./describe-changes.ts";

/** Keeps a server's `filesystem` source equal to the files, and says on stderr what it finds. */
export class WorkflowSync {
  readonly #source: WorkflowSource;
  readonly #url: string;
  #last: Promise<unknown> = Promise.resolve();
  /** The problems of the last scan, which need not be reported again. Absent before the first. */
  #reported?: Set<string>;

  constructor({ workflowDir, workflowFiles }: Sources, url: string) {
    this.#source = new WorkflowSource({ dir: workflowDir, files: workflowFiles });
    this.#url = url;
  }

  /** Pushes now and after every change. It watches first, so that no edit falls between the two. */
  async start(): Promise<void> {
    this.#source.watch(() => {
      this.push().catch((error: Error) => console.error(`error: The files were not reloaded. ${error.message}`));
    });
    await this.push();
  }

  /** Pushes run one at a time, so that an older scan never overwrites a newer one. */
  push(): Promise<void> {
    const pushing = this.#last.then(async () => {
      const fileSet = await this.#source.scan();
      const changes = await callTool(this.#url, "WORKFLOW_PUSH", { from: "host", ...fileSet });
      this.#report(fileSet, changes);
    });
    this.#last = pushing.catch(() => {});
    return pushing;
  }

  #report({ errors }: FileSet, changes: Results["WORKFLOW_PUSH"]): void {
    const problems = errors.map((error) => formatFileProblem(error));
    for (const problem of problems) if (!this.#reported?.has(problem)) console.error(problem);

    const news = describeChanges(changes);
    if (this.#reported?.size && problems.length === 0) news.push("no errors left");
    if (this.#reported && news.length > 0) console.error(`Reloaded: ${news.join("; ")}.`);
    this.#reported = new Set(problems);
  }
}
