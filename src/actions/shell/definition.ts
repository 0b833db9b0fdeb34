import { z } from "zod";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { exactly, trimmedOutput } from "../../language/analysis/known-schema.ts";
import { soundsDestructive } from "../../language/review/risk.ts";

const shellSchema = z
  .strictObject({
    shell: z.string().min(1).describe("A command for the local host. Referenced values reach it as data."),
    cwd: z.string().optional(),
  })
  .meta({ id: "shell" });

export type ShellAction = z.infer<typeof shellSchema>;

const RESULT = exactly({ stdout: { type: "string" }, stderr: { type: "string" }, exitCode: { type: "number" } });
const DESTRUCTIVE_COMMAND = /^(dd|kill|killall|mkfs(\..+)?|pkill|prune|reboot|rm|rmdir|rmi|shred|unlink|--?delete)$/;

export const shell = {
  schemas: [shellSchema],
  runs: "call",
  takesSecrets: true,
  templateFields: ["shell"],
  textFields: { shell: "literal", cwd: "literal" },
  label: ({ shell }) => ({ kind: "shell", icon: "terminal", subject: shell }),
  allowListEntries: () => [":shell"],
  risk: ({ shell }) => (shell.split(/[\s;&|()`'"]+/).some(destroys) ? "destructive" : "writes"),
  output: (_, { outputSchema }) => trimmedOutput(outputSchema, RESULT),
} satisfies ActionDefinition<ShellAction>;

/** True for words such as `rm`, `/bin/rm` and `delete-bucket`, but not for `--rm`, a file's name or a reference. */
function destroys(word: string): boolean {
  const command = word.slice(word.lastIndexOf("/") + 1);
  return DESTRUCTIVE_COMMAND.test(command) || (/^[a-z][\w-]*$/i.test(word) && soundsDestructive(word));
}
