import type { Workflow } from "../../../language/schema/workflow.ts";
import { Flow } from "../../importing/flow.ts";
import { followJumps, type Statement } from "../../importing/jumps.ts";
import type { Importer, Source } from "../../importing/source.ts";
import { addBranch, joinPointOf } from "./branches.ts";
import { addStep, membersOf, writesOf } from "./groups.ts";
import { type ForeignStep, inputSchema, type Program, stepSchema, workflowSchema } from "./schema.ts";

/** workflows-mcp: numbered steps that the calling agent does one at a time. */
export const workflowsMcp: Importer = {
  format: "workflows-mcp",
  recognises: (step) => typeof step.id === "number" && typeof step.action === "string",
  convert,
};

function convert(source: Source): Workflow {
  const file = source.read(workflowSchema, source.data);
  const steps = file.steps.map((raw, index): ForeignStep => {
    const step = source.read(stepSchema, raw, ["steps", index]);
    return { ...step, origin: { path: ["steps", index], label: String(step.id) } };
  });
  const program = { ...file, steps };
  const flow = new Flow(source);
  for (const [name, raw] of Object.entries(file.inputs ?? {})) {
    const { required = true, ...schema } = source.read(inputSchema, raw, ["inputs", name]);
    flow.variables.declare(name, schema, required && schema.default === undefined);
  }
  followJumps(flow, statementsOf(source, program));

  const { name: title, description, goal, tags, required_tools = [], is_deleted } = file;
  const outputs = file.outputs?.length ? file.outputs : steps.flatMap((step) => step.save_result_as || []);
  const made = outputs.filter((name) => flow.variables.has(name));
  for (const name of outputs)
    if (!made.includes(name)) source.warn(`The output "${name}" is left out: no step saves it.`);
  if (is_deleted) source.warn("It was deleted in workflows-mcp, so it is a draft here.");
  const tools = required_tools.length > 0 && `The caller needs these tools: ${required_tools.join(", ")}.`;
  return flow.finish({
    title,
    description: [description, goal && `Goal: ${goal}`, tools].filter(Boolean).join("\n") || undefined,
    tags,
    status: is_deleted ? "draft" : undefined,
    output: made.length > 0 ? flow.variables.pick(made) : undefined,
  });
}

function statementsOf(source: Source, program: Program): Map<number, Statement> {
  const steps = topLevelSteps(source, program);
  // Maps the start of a branch's arm to the join, so that the arm before it jumps there and does not run on into it.
  const armExits = new Map<number, { from: number; to: number }>();
  const following = (place: number): number => {
    const armExit = armExits.get(place + 1);
    return armExit && armExit.from < place ? following(armExit.to - 1) : place + 1;
  };

  const entries = steps.map((foreign, place): [number, Statement] => {
    const { origin, action, conditions = [], default_step } = foreign;
    const writes = writesOf(program, foreign);
    const next = following(place);
    if (action !== "branch") {
      const emit: Statement["emit"] = (flow) => {
        addStep(flow, program, foreign);
        return [[next, flow.at.guard]];
      };
      return [place, { origin, targets: [next], writes, emit }];
    }

    source.origin = origin;
    const placeOf = (id: number): number => {
      const found = steps.findIndex((step) => step.id === id);
      if (found < 0) throw source.refusal(`It jumps to step ${id}, which belongs to a loop or a parallel step.`);
      return found;
    };
    const named = [
      ...conditions.map(({ goto_step }) => goto_step),
      ...(default_step === undefined ? [] : [default_step]),
    ];
    const targets = named.map(placeOf);
    const starts = [...new Set(targets)].filter((target) => target > place);
    if (starts.length > 1) {
      const to = joinPointOf(source, steps, place, starts);
      for (const start of starts) if (start < to) armExits.set(start, { from: place, to });
    }
    if (default_step === undefined) targets.push(next);
    return [place, { origin, targets, writes, emit: (flow) => addBranch(flow, program, foreign, targets) }];
  });
  return new Map(entries);
}

/** The steps that belong to no loop or parallel group. The others run as part of their group. */
function topLevelSteps(source: Source, program: Program): ForeignStep[] {
  const ids = program.steps.map(({ id }) => id);
  const owners = new Map<ForeignStep, ForeignStep>();
  for (const [index, step] of program.steps.entries()) {
    source.origin = step.origin;
    if (ids.indexOf(step.id) < index) throw source.refusal("Its id is taken. Give it another.");
    const { conditions = [], steps, parallel_steps, dependencies, default_step, step_id } = step;
    const named = [conditions.map((arm) => arm.goto_step), steps, parallel_steps, dependencies, default_step, step_id];
    const unknown = named.flat().find((id) => id !== undefined && !ids.includes(id));
    if (unknown !== undefined) throw source.refusal(`It names step ${unknown}, which does not exist.`);

    for (const member of membersOf(program, step)) {
      let outer: ForeignStep | undefined = step;
      while (outer && outer !== member) outer = owners.get(outer);
      if (outer || owners.has(member))
        throw source.refusal(`Step ${member.id} can run in only one group, and not within itself.`);
      owners.set(member, step);
    }
  }
  return program.steps.filter((step) => !owners.has(step));
}
