import { hasWorkflowExtension } from "./file-names.ts";

const FRONT_MATTER = /^---\n.*?\n---$/ms;
const CODE_BLOCK = /^(```|~~~).*?^\1/gms;
const WORKFLOW = /^ *[{[]\s*["{]|^[ -]*["']?(title|steps|workflows)["']? *:/m;
/** A line that YAML would not take for a comment, a key, an item or a part of one. */
const PROSE = /^[^\s#-][^:\n]*(:\S.*)?$/m;

export const MARKDOWN =
  'This is Markdown, not a workflow file, which is JSON or YAML. If a code block in it holds a workflow, save that block alone, without the ``` lines, as a .yaml or .json file. If it is directions for an agent, write each as a step with the action {"instruction": "…"} or {"prompt": "…"}.';

/** Whether a file is a Markdown document, judged by its name and its text. */
export function isMarkdown(name: string, text: string): boolean {
  if (hasWorkflowExtension(name) || /^\s*([{/]|$)/.test(text)) return false;
  const body = text.startsWith("---\n") ? text.replace(FRONT_MATTER, "") : text;
  const outsideCode = body.replace(CODE_BLOCK, "");
  if (WORKFLOW.test(outsideCode)) return false;
  // What looked like front matter is a YAML document, if it has steps and only comments follow.
  if (/^steps:/m.test(text) && !/^ *[^\s#]/m.test(body)) return false;
  if (/\.(md|mdx|markdown)$/i.test(name) || outsideCode !== body) return true;
  return /^#{1,6} \S/m.test(body) && (PROSE.test(body) || !/^ *[\w"'-]+:/m.test(body));
}
