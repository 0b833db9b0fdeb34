import { CATCH_NAME, catchStepOf } from "../../language/actions/catch.ts";
import { stepsReadAsContent } from "../../language/analysis/content-readers.ts";
import { dependenciesByStep, groupStepsByLevel } from "../../language/graph.ts";
import { referencesIn } from "../../language/references/sites.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Workflow } from "../../language/schema/workflow.ts";

export interface PlannedStep extends Step {
  dependencies: string[];
  dependents: string[];
  /** Its `when` reads `@item` or `@index`. */
  whenPerItem: boolean;
}

/** A workflow laid out for running: each step with its neighbours. */
export class Plan {
  readonly workflow: Workflow;
  readonly steps = new Map<string, PlannedStep>();
  readonly readAsContent: ReadonlySet<string>;
  readonly #catch: PlannedStep | undefined;
  #order: string[] | undefined;
  #repeating: PlannedStep[] | undefined;
  #unconditional: Set<string> | undefined;

  constructor(workflow: Workflow) {
    this.workflow = workflow;
    this.readAsContent = stepsReadAsContent(workflow);
    const catchStep = catchStepOf(workflow);
    this.#catch = catchStep && { ...catchStep, dependencies: [], dependents: [], whenPerItem: false };
    const dependencies = dependenciesByStep(workflow.steps);
    for (const step of workflow.steps) {
      const read = step.forEach ? referencesIn([{ path: [], value: step.when }], dependencies) : [];
      const whenPerItem = read.some(({ root }) => root === "item" || root === "index");
      this.steps.set(step.name, {
        ...step,
        dependencies: dependencies.get(step.name) ?? [],
        dependents: [],
        whenPerItem,
      });
    }
    for (const step of this.steps.values()) {
      for (const name of step.dependencies) this.step(name).dependents.push(step.name);
    }
  }

  /** The steps' names, each after all that it depends on. */
  get order(): string[] {
    this.#order ??= groupStepsByLevel(this.workflow.steps).flatMap((level) => level.map(({ name }) => name));
    return this.#order;
  }

  /** The steps with `forEach` or `loop`, each after all that it depends on. */
  get repeating(): PlannedStep[] {
    this.#repeating ??= this.order.map((name) => this.step(name)).filter(({ forEach, loop }) => forEach ?? loop);
    return this.#repeating;
  }

  /** The steps that no `when` can skip, and that follow no `bail`. */
  get unconditional(): ReadonlySet<string> {
    if (this.#unconditional) return this.#unconditional;
    const names = new Set<string>();
    for (const name of this.order) {
      const { when, whenPerItem, dependencies } = this.step(name);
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
}
