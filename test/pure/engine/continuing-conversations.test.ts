import { expect, test } from "vitest";
import { Rig } from "../../support/engine/rig.ts";
import { play } from "../../support/engine/world.ts";

const usage = { inputTokens: 1, outputTokens: 1, totalTokens: 2 };
const saved = { name: "SAVE", arguments: {}, result: "saved" };
const steps = [
  { name: "first", action: { prompt: "Read it.", tools: ["SAVE"] } },
  { name: "second", action: { prompt: "Check it.", continueFrom: "first" } },
  {
    name: "third",
    action: { prompt: "Save it.", continueFrom: "second" },
    verify: { ref: "@third.conversation.toolCalls.0.name", eq: "SAVE" },
  },
];

test("a guard sees the work that the model did in an earlier step, and no example of a prompt", () => {
  const rig = new Rig({ steps, output: { first: "@first", third: "@third" } });
  const said = (text: string, more = {}) => ({ role: "assistant", text, toolCalls: [], ...more });
  const replies = [
    [said("An example.", { isExample: true }), said("", { toolCalls: [{ id: "1", name: "SAVE", arguments: {} }] })],
    [said("Read.")],
    [said("Checked.")],
    [said("Saved already.")],
  ];
  play(rig, {
    effect: "reads",
    answer: ({ action }) => ({ value: "prompt" in action ? { turns: replies.shift(), usage } : "saved" }),
  });
  expect(rig.output).toEqual({
    first: { text: "Read.", toolCalls: [saved], usage: expect.anything() },
    third: {
      text: "Saved already.",
      toolCalls: [],
      usage,
      conversation: { text: "Read.\n\nChecked.\n\nSaved already.", toolCalls: [saved] },
    },
  });
});

test("a dry run makes the conversation of the mocks", () => {
  const mocks = { first: { text: "Read.", toolCalls: [saved] }, second: { text: "Checked." }, third: { text: "" } };
  const rig = new Rig({ steps, output: { all: "@third.conversation" } }, { mocks });
  expect(rig.output).toEqual({ all: { text: "Read.\n\nChecked.", toolCalls: [saved] } });
});

test("each item of a block has a conversation of its own", () => {
  const inner = [
    { name: "first", action: { prompt: "Read @item" } },
    { name: "second", action: { prompt: "Check @item", continueFrom: "first" } },
  ];
  const action = { steps: inner, output: { text: "@second.conversation.text" } };
  const rig = new Rig(
    { steps: [{ name: "each", forEach: { ref: "@input", concurrency: 2 }, action }] },
    { input: [1, 2] },
  );
  play(rig, {
    effect: "reads",
    answer: ({ segments }) => {
      const text = segments.map((segment) => segment.text).join("");
      return { value: { turns: [{ role: "assistant", text, toolCalls: [] }], usage } };
    },
  });
  expect(rig.output).toEqual([{ text: "Read 1\n\nCheck 1" }, { text: "Read 2\n\nCheck 2" }]);
});
