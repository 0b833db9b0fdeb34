import { expect, test } from "vitest";
import { soak } from "../soak/soak.ts";

test("mixed executions outlive SIGKILLs: none lost or stuck, no call repeated, and the index agrees", async () => {
  const { figures, problems } = await soak({ executions: 90, kills: 3, seed: 1 });
  expect(problems).toEqual([]);
  expect(figures.indexed).toBe(96);
}, 240_000);
