const EXTENSION = /(\.workflow)?\.(jsonc?|ya?ml)$/i;

export function hasWorkflowExtension(name: string): boolean {
  return EXTENSION.test(name);
}

/** @example idFromFileName("orders/refund.workflow.json") // "refund" */
export function idFromFileName(path: string): string {
  // macOS may spell "é" as two characters, and the same checkout must give the same id everywhere.
  return path
    .replace(/^.*[/\\]/, "")
    .replace(EXTENSION, "")
    .normalize();
}

/** Decides by the extension or, if that is unknown, by the first character of the text. */
export function isYaml(name: string, text: string): boolean {
  return hasWorkflowExtension(name) ? /\.ya?ml$/i.test(name) : !/^\s*[{[/]/.test(text);
}
