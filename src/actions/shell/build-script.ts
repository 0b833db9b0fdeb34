import { byteLength, formatBytes, KB } from "../../basics/bytes.ts";
import { tooLarge } from "../../language/limits.ts";
import type { Segment } from "../../language/references/resolve.ts";
import { ValueError } from "../../language/value-error.ts";
import { ScriptWriter, SLOT } from "./script-writer.ts";

/** Linux starts no program with an argument or a variable of 128 KB. */
const MAX_BYTES = 120 * KB;

export interface Script {
  text: string;
  /** The environment variables from which the text reads its values. */
  variables: Record<string, string>;
}

/**
 * Turns a command into a script that holds none of its values.
 * @throws ValueError
 */
export function buildScript(segments: Segment[]): Script {
  const whole = segments.map(({ text }) => text).join("");
  if (whole.includes("\0")) throw new ValueError("The command or a value in it holds NUL, which no shell can take.");
  const bytes = byteLength(whole);
  if (bytes > MAX_BYTES) throw tooLarge("The command with its values", formatBytes(bytes), MAX_BYTES);

  const values = segments.filter(({ isValue }) => isValue);
  const source = segments.map(({ text, isValue }) => (isValue ? SLOT : text)).join("");
  let count = 0;
  const nextExpansion = (): string => {
    const name = variableName(count++);
    // One word that is neither split nor globbed, whether it stands in double quotes, in a here-document or bare.
    return `\${${name}+"$${name}"}`;
  };
  return {
    text: new ScriptWriter(source, nextExpansion).write("commands"),
    variables: Object.fromEntries(values.map(({ text }, at) => [variableName(at), text])),
  };
}

function variableName(index: number): string {
  return `MCP_STUDIO_VALUE_${index}`;
}
