import { z } from "zod";
import type { ToolAction } from "../../actions/tool/definition.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { fileSchema, headingOf, optionalObject, optionalText } from "../importing/fields.ts";
import { Flow } from "../importing/flow.ts";
import { type PlaceholderResolver, Placeholders } from "../importing/placeholders.ts";
import type { Importer, Source } from "../importing/source.ts";

const stepSchema = z.object({
  action: optionalText,
  skill: optionalText,
  tool: optionalText,
  params: optionalObject,
  rollback_tool: optionalText,
  rollback_params: optionalObject,
});

const GATE = "require_approval";

/** VMware-Pilot: tool calls in a row, with gates and undo. */
export const vmwarePilot: Importer = {
  format: "vmware-pilot",
  recognises: (step) => "skill" in step || "tool" in step || step.action === GATE,
  convert,
};

function convert(source: Source): Workflow {
  const file = source.read(fileSchema, source.data);
  const flow = new Flow(source);
  const placeholders = new Placeholders(flow);
  const names: string[] = [];
  const resultAmong =
    (count: number): PlaceholderResolver =>
    (text) => {
      const [, position, key] = text.match(/^__from_step_(\d+)__(?::(.+))?$/) ?? [];
      if (position === undefined) return undefined;
      const name = names.slice(0, count)[Number(position)];
      if (name === undefined) throw source.refusal(`"${text}" names no earlier step. Steps count from 0.`);
      return { path: key === undefined ? [name] : [name, key] };
    };

  for (const [index, raw] of file.steps.entries()) {
    const foreign = source.read(stepSchema, raw, ["steps", index]);
    const { action: label = `step_${index}`, skill, tool, rollback_tool, rollback_params = {} } = foreign;
    source.origin = { path: ["steps", index], label };
    const name = source.names.claim(label === GATE ? "approval" : label);
    names.push(name);
    const call = (toolName: string): ToolAction => ({ toolName, connectionId: skill });

    const input = placeholders.object(foreign.params, resultAmong(index));
    let step: Step;
    if (label === GATE) {
      const { message, ...shown } = input;
      step = { name, action: { signalName: name, approval: true, message: message?.toString() }, input: shown };
    } else if (tool) step = { name, action: call(tool), input };
    else throw source.refusal('It names no tool. Add "tool".');

    if (rollback_tool) {
      const input = placeholders.object(rollback_params, resultAmong(index + 1));
      step.compensate = { action: call(rollback_tool), input };
    } else if (Object.keys(rollback_params).length > 0) {
      source.warn("rollback_params is left out, as there is no rollback_tool.");
    }
    flow.add(step);
  }
  return flow.finish(headingOf(file));
}
