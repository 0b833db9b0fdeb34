import { expect, test } from "vitest";
import { AGREES_WITH_NODE, moduleOf } from "../support/sandbox-cases.ts";

// The sandbox runs only in workerd, so its test reads Node's answers from this file.
test("the recorded answers are Node's", async () => {
  const answers = [];
  for (const body of AGREES_WITH_NODE) {
    const module = await import(`data:text/javascript,${encodeURIComponent(moduleOf(body))}`);
    answers.push(JSON.stringify(await module.default()));
  }
  await expect(`${answers.join("\n")}\n`).toMatchFileSnapshot("../support/sandbox-answers.txt");
});
