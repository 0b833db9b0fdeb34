import { z } from "zod";
import { shorten } from "../../../../basics/json.ts";
import { Refusal } from "../../../../basics/refusal.ts";
import { suggest } from "../../../../language/nearest.ts";
import { PAGES } from "../../../../operations/manual/pages.ts";
import { readPage } from "../../../../operations/manual/read-page.ts";
import { defineAgentTool } from "../agent-tool.ts";
import { legendOf } from "../tool-names.ts";

/** Code comes first, so that a comment within it is not taken for a heading. */
const CODE_OR_HEADING = /^ *```.*?^ *```|^(#{2,}) ([^\n]+)/gms;

export const readDoc = defineAgentTool({
  name: "read_doc",
  description: "Reads the manual. With no page, lists the pages and the sections of the language.",
  effect: "reads",
  needs: ["read"],
  input: z.object({
    page: z.string().optional().describe('"recipes", a section such as "language#foreach", or a studio:// link.'),
  }),
  async handle({ page }) {
    const markdown = page ? await read(page) : await index();
    return { content: [{ type: "text", text: legendOf(markdown) + markdown }] };
  },
});

async function index(): Promise<string> {
  const pages = [...PAGES].map(([name, { description }]) => `- ${name}: ${description}`);
  const sections = namesOf(sectionsOf(await read("language")));
  return [...pages, "", `"language" is long. Its sections, as in "language#foreach": ${sections}`].join("\n");
}

/** @throws Refusal */
async function read(link: string): Promise<string> {
  const [name = "", anchor] = link.replace("studio://", "").toLowerCase().split("#");
  const markdown = await readPage(name);
  if (markdown === undefined) {
    const fix = suggest(name, [...PAGES.keys()], "pages");
    throw new Refusal("not_found", `There is no page "${shorten(name, 60)}". ${fix}`);
  }
  if (!anchor) return markdown;

  const sections = sectionsOf(markdown);
  const section = sections.find((each) => each.anchor === anchor || each.name === anchor);
  if (!section) {
    throw new Refusal("not_found", `"${name}" has no section "${shorten(anchor, 60)}". It has: ${namesOf(sections)}`);
  }
  const next = sections.find(({ start, level }) => start > section.start && level <= section.level);
  return markdown.slice(section.start, next?.start);
}

interface Section {
  /** What links call it. */
  anchor: string;
  /** The same, without the fields that follow a colon in the heading. */
  name: string;
  level: number;
  start: number;
}

function sectionsOf(markdown: string): Section[] {
  const slugOf = (text: string): string =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  return [...markdown.matchAll(CODE_OR_HEADING)].flatMap(({ 1: marks, 2: heading, index: start }) =>
    marks && heading
      ? { anchor: slugOf(heading), name: slugOf(heading.replace(/:.*/, "")), level: marks.length, start }
      : [],
  );
}

function namesOf(sections: Section[]): string {
  return `${sections.map(({ name }) => name).join(", ")}.`;
}
