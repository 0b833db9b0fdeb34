import { CATCH_NAME, catchStepOf } from "../../language/actions/catch.ts";
import { stepsReadAsContent } from "../../language/analysis/content-readers.ts";
import { innerSteps, namesIn } from "../../language/blocks.ts";
import { dependenciesByStep, groupStepsByLevel } from "../../language/graph.ts";
import { type Reference, type StepNames, wholeReference } from "../../language/references/parse.ts";
import { referencesIn } from "../../language/references/sites.ts";
import { isBlock } from "../../language/schema/action.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Workflow } from "../../language/schema/workflow.ts";

export interface PlannedStep extends Step {
  /** Among the steps of its own graph. What it reads further out, the block around it waits for. */
  dependencies: string[];
  dependents: string[];
  /** Its `when` reads its own item or `@index`. */
  whenPerItem: boolean;
  /** Its `forEach.ref`, if that is one reference. */
  list?: Reference;
  /** The block that it is in. */
  block?: PlannedStep;
  /** Set if it is a block. */
  inner?: Graph;
}

/** The steps of a workflow or of one block, without those of the blocks among them. */
export class Graph {
  readonly steps: PlannedStep[];
  /** The `output` of the workflow or the block. */
  readonly output: unknown;
  #order: PlannedStep[] | undefined;

  constructor(steps: PlannedStep[], output: unknown) {
    this.steps = steps;
    this.output = output;
  }

  /** The steps, each after all that it depends on. */
  get order(): PlannedStep[] {
    this.#order ??= groupStepsByLevel(this.steps).flat();
    return this.#order;
  }
}

/** A workflow laid out for running: each step with its neighbours. */
export class Plan {
  readonly workflow: Workflow;
  /** All steps, those in blocks too. No two have the same name. */
  readonly steps = new Map<string, PlannedStep>();
  /** The names of steps and of items, which a reference may begin with. */
  readonly names: StepNames;
  readonly top: Graph;
  readonly readAsContent: ReadonlySet<string>;
  readonly #catch: PlannedStep | undefined;
  #repeating: PlannedStep[] | undefined;
  #unconditional: Set<string> | undefined;

  constructor(workflow: Workflow) {
    this.workflow = workflow;
    this.readAsContent = stepsReadAsContent(workflow);
    this.names = namesIn(workflow.steps);
    this.top = new Graph(this.#layOut(workflow.steps), workflow.output);
    const catchStep = catchStepOf(workflow);
    this.#catch = catchStep && { ...catchStep, dependencies: [], dependents: [], whenPerItem: false };
  }

  /** The steps outside blocks that have `forEach` or `loop`, each after all that it depends on. */
  get repeating(): PlannedStep[] {
    this.#repeating ??= this.top.order.filter(repeats);
    return this.#repeating;
  }

  /** The steps outside blocks that no `when` can skip, and that follow no `bail`. */
  get unconditional(): ReadonlySet<string> {
    if (this.#unconditional) return this.#unconditional;
    const names = new Set<string>();
    for (const { name, when, whenPerItem, dependencies } of this.top.order) {
      const isReached = dependencies.every((other) => names.has(other) && !this.step(other).bail);
      if (isReached && (when === undefined || whenPerItem)) names.add(name);
    }
    this.#unconditional = names;
    return names;
  }

  step(name: string): PlannedStep {
    const step = name === CATCH_NAME ? this.#catch : this.steps.get(name);
    if (!step) throw new Error(`The snapshot has no step "${name}".`);
    return step;
  }

  #layOut(steps: readonly Step[], block?: PlannedStep): PlannedStep[] {
    const dependencies = dependenciesByStep(steps);
    const laidOut = steps.map((step) => {
      const read = step.forEach ? referencesIn([{ path: [], value: step.when }], this.names) : [];
      const planned: PlannedStep = {
        ...step,
        dependencies: dependencies.get(step.name) ?? [],
        dependents: [],
        whenPerItem: read.some(({ root }) => root === "item" || root === "index" || root === step.forEach?.as),
        list: step.forEach && wholeReference(step.forEach.ref, this.names),
        block,
        inner: undefined,
      };
      this.steps.set(step.name, planned);
      if (isBlock(step.action)) planned.inner = new Graph(this.#layOut(innerSteps(step), planned), step.action.output);
      return planned;
    });
    for (const step of laidOut) for (const name of step.dependencies) this.step(name).dependents.push(step.name);
    return laidOut;
  }
}

export function repeats({ forEach, loop }: Step): boolean {
  return forEach !== undefined || loop !== undefined;
}
