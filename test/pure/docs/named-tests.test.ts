import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

/** A page names tests as `file`: "title", "another title". A part of a title will do. */
const CITATION = /`([\w-]+)`:\s((?:"[^"]+"(?:,\s)?)+)/g;

const testFiles = globSync("test/**/*.test.ts");

function exists(file: string, title: string): boolean {
  const paths = testFiles.filter((path) => path.endsWith(`/${file}.test.ts`));
  return paths.some((path) => readFileSync(path, "utf8").includes(title));
}

test("every test that the guarantees name exists", () => {
  const cited = [...readFileSync("docs/reference/guarantees.md", "utf8").matchAll(CITATION)].flatMap(
    ([, file, titles]) =>
      [...titles.matchAll(/"([^"]+)"/g)].map(([, title]) => ({ file, title: title.replaceAll("\n", " ") })),
  );
  expect(cited.length).toBeGreaterThan(100);
  expect(cited.filter(({ file, title }) => !exists(file, title))).toEqual([]);
});
