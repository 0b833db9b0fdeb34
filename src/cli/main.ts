#!/usr/bin/env node
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { serveCommand } from "./serve-command.ts";
import { UserError } from "./user-error.ts";

const program = new Command(manifest.name)
  .description(manifest.description)
  .version(manifest.version)
  .addCommand(serveCommand);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof UserError) program.error(`error: ${error.message}`);
  throw error;
}
