import { describe, expect, test } from "vitest";
import { analyzeWorkflow } from "../../../src/language/analysis/analyze.ts";
import { reviewWorkflow } from "../../../src/language/review/review.ts";
import { formatProblem, Report } from "../../../src/language/validation/report.ts";
import { examineWorkflow } from "../../../src/language/validation/workflow.ts";
import { codeStep, toolStep } from "../../support/steps.ts";

function examine(steps) {
  const report = new Report();
  const workflow = examineWorkflow({ title: "T", steps }, report);
  analyzeWorkflow(workflow, new Map(), report);
  const kinds = reviewWorkflow(workflow, new Map()).findings.map(({ kind }) => kind);
  return { kinds, problems: [...report.errors, ...report.warnings].map(formatProblem) };
}

const signal = (action, more = {}) => ({ name: "g", action: { signalName: "g", ...action }, ...more });
const gate = (more = {}) => signal({ approval: true, onReject: "continue" }, more);
const drop = (more) => toolStep("drop", "vm_delete", { vmName: "web" }, more);
const pass = (more) => codeStep("a", "1", {}, more);
const yes = { ref: "@g.payload.approved" };
const other = { ref: "@input.force" };
const everyItem = { forEach: { ref: "@input.all" } };
const approvedItems = { forEach: { ref: "@g" }, when: { ref: "@item.payload.approved" } };

describe('a gate with onReject: "continue"', () => {
  test.each([
    ["only depends on it", false, [gate(), drop({ dependsOn: ["g"] })]],
    ["tests for a yes", true, [gate(), drop({ when: yes })]],
    ["tests for a no", false, [gate(), drop({ when: { ...yes, eq: false } })]],
    ["tests for a yes and more", true, [gate(), drop({ when: { all: [other, { ...yes, eq: true }] } })]],
    ["tests for a yes or something else", false, [gate(), drop({ when: { any: [other, yes] } })]],
    ["tests its comment", false, [gate(), drop({ when: { ref: "@g.payload.comment" } })]],
    ["follows one that tests for a yes", true, [gate(), pass({ when: yes }), drop({ dependsOn: ["a"] })]],
    [
      "joins the branches",
      false,
      [gate(), pass({ when: yes }), drop({ dependsOn: ["a"], config: { onSkipped: "run" } })],
    ],
    ["is in a block that tests for a yes", true, [gate(), { name: "b", when: yes, action: { steps: [drop()] } }]],
    ["follows its bail on a no", true, [gate({ bail: { not: yes } }), drop({ dependsOn: ["g"] })]],
    ["follows its verify of a yes", true, [gate({ verify: yes }), drop({ dependsOn: ["g"] })]],
    ["takes the approved items", true, [gate(everyItem), drop(approvedItems)]],
    [
      "follows one that takes the approved items",
      false,
      [gate(everyItem), pass(approvedItems), drop({ dependsOn: ["a"] })],
    ],
  ])("guards a step that %s: %s", (_, guards, steps) => {
    const { kinds, problems } = examine(steps);
    expect([!kinds.includes("ungated_destructive"), problems]).toEqual([guards, []]);
  });

  test("is found by the review if nothing reads whether it was approved", () => {
    expect(examine([gate(), pass({ input: { why: "@g.payload.comment" } })]).kinds).toEqual(["unread_signal"]);
    expect(examine([gate(), pass({ when: yes })]).kinds).toEqual([]);
  });
});

const remind = (more = {}) => ({ remind: { afterMs: 5_000, action: { toolName: "SEND" }, ...more } });
const model = (name, action = {}) => ({ name, action: { prompt: "Go on.", ...action } });
const readsConversation = pass({ input: { calls: "@m.conversation.toolCalls" } });

test.each([
  [[signal({ onReject: "fail" })], /action\.onReject: Only a gate .* Add "approval": true/],
  [[signal(remind(), { config: { timeoutMs: 5_000 } })], /remind\.afterMs: .* no reminder is ever sent/],
  [[signal(remind({ everyMs: 10 }))], /remind\.everyMs: .*1,?000/],
  [[signal(remind({ afterMs: undefined }))], /remind.*afterMs/],
  [[signal(remind({ input: { to: "@nobody.mail" } }))], /remind\.input\.to: "@nobody.mail" names no step/],
  [[signal(remind({ action: { workflowId: "w" }, input: { link: "@ctx.approval_url" } }))], /not for a child workflow/],
  [[model("m"), readsConversation], /input\.calls: .*conversation/],
])("a fault of a wait or a conversation is named: %#", (steps, problem) => {
  expect(examine(steps).problems).toEqual([expect.stringMatching(problem)]);
});

test("a step that continues a conversation is known to give it", () => {
  expect(examine([model("first"), model("m", { continueFrom: "first" }), readsConversation]).problems).toEqual([]);
});
