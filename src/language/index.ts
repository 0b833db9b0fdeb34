/** The workflow language as a library: pure, and free of Cloudflare. */
export { innerSteps, type PlacedStep, stepsIn } from "./blocks.ts";
export { buildDependencyEdges, computeStepLevels, groupStepsByLevel, validateNoCycles } from "./graph.ts";
export { type Action, actionSchema } from "./schema/action.ts";
export { type Condition, conditionSchema } from "./schema/condition.ts";
export { type Step, stepSchema } from "./schema/step.ts";
export { type Workflow, workflowSchema } from "./schema/workflow.ts";
export { formatProblem, type Problem } from "./validation/report.ts";
export { type Validation, validateWorkflow } from "./validation/workflow.ts";
