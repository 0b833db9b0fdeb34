import { expect, test } from "vitest";
import { LruCache } from "../../src/basics/lru-cache.ts";

test("a cache forgets what has gone unused for longest, and keeps its newest entry however large", () => {
  const cache = new LruCache(3_500);
  const kept = () => [..."abcde"].filter((key) => cache.has(key)).join("");
  for (const key of "abc") cache.set(key, 1_000, () => key);
  expect(cache.get("a")).toBe("a");
  cache.set("d", 1_000, () => "d");
  expect(kept()).toBe("acd");
  cache.set("e", 9_000, () => "e");
  expect(kept()).toBe("e");
});
