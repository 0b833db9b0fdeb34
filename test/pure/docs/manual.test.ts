import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const read = (path: string): string => readFileSync(path, "utf8");
const proseOf = (page: string): string => read(page).replace(/^ *```.*?^ *```/gms, "");

const pages = ["README.md", ...globSync("docs/**/*.md")];
const sources = globSync("src/**/*.{ts,tsx}");
const tests = globSync("test/**/*.test.ts");

/** What a page's links lead to within the project, as paths from its root. */
function linksOf(page: string): string[] {
  return [...proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) =>
    link.startsWith("#") ? page + link : join(dirname(page), link),
  );
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string): string[] {
  return [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function resolves(link: string): boolean {
  const [path, anchor] = link.split("#");
  return existsSync(path) && (anchor === undefined || anchorsOf(path).includes(anchor));
}

test("every link and anchor resolves", () => {
  const links = pages.flatMap((page) => linksOf(page).map((link) => ({ page, link })));
  expect(links.length).toBeGreaterThan(100);
  expect(links.filter(({ link }) => !resolves(link))).toEqual([]);
});

test("the index lists every page", () => {
  expect(linksOf("docs/README.md").sort()).toEqual(globSync("docs/*/*.md").sort());
});

test("every page that the code names exists", () => {
  const files = [...sources, ...globSync(["{scripts,bench}/**/*.{ts,js}", "examples/*.html", "*.toml"])];
  const named = files.flatMap((file) => read(file).match(/docs\/[\w/-]+\.md(#[\w-]+)?/g) ?? []);
  expect(named).toContain("docs/reference/language.md");
  expect(named.filter((link) => !resolves(link))).toEqual([]);
});

test("every file that a page names exists", () => {
  const named = pages.flatMap((page) => proseOf(page).match(/(?<=`)(src|test|scripts|examples)\/[\w/.-]+(?=`)/g) ?? []);
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter((path) => !existsSync(path))).toEqual([]);
});

// A page names tests as `file`: "title", "another title". A part of a title will do.
test("every test that a page names exists", () => {
  const citations = pages.flatMap((page) => [...proseOf(page).matchAll(/`([\w-]+)`:\s((?:"[^"]+"(?:,\s)?)+)/g)]);
  const named = citations.flatMap(([, file, titles]) =>
    [...titles.matchAll(/"([^"]+)"/g)].map(([, title]) => ({ file, title: title.replaceAll("\n", " ") })),
  );
  const exists = ({ file, title }) =>
    tests.some((path) => path.endsWith(`/${file}.test.ts`) && read(path).includes(title));
  expect(named.length).toBeGreaterThan(100);
  expect(named.filter((one) => !exists(one))).toEqual([]);
});

test("every message on the page of failures is one that the code gives", () => {
  const code = sources.map(read).join("\n");
  const quotes = proseOf("docs/guides/failures.md").match(/(?<=^> ).+/gm);
  const parts = quotes.flatMap((quote) => quote.split("…").map((part) => part.trim()));
  expect(parts.filter((part) => !code.includes(part))).toEqual([]);
});
