/** Longer loops are interpreters and parsers, which already burn several units of fuel for each pointer they follow. */
const SHORT_LOOP_LINES = 1000;

/** `target = …`, as the locals that it reads and the lines of its loads. */
interface Assignment {
  target: string;
  sources: string[];
  loads: number[];
}

/**
 * Finds the loads by which a short loop follows pointers, as in `node = node->next`: what they give in one turn decides
 * the address in the next, so the processor cannot fetch ahead. Takes binaryen's text format, and gives line numbers.
 */
export function findChasingLoads(lines: string[]): Set<number> {
  const found = new Set<number>();
  for (const [start, line] of lines.entries()) {
    if (!/^ +\(loop\b/.test(line)) continue;
    const body = linesWithin(lines, start);
    if (body.length > SHORT_LOOP_LINES) continue;
    const assignments = body.flatMap((index) => assignmentAt(lines, index) ?? []);
    for (const assignment of assignments.filter((assignment) => feedsItself(assignment, assignments))) {
      for (const load of assignment.loads) found.add(load);
    }
  }
  return found;
}

function assignmentAt(lines: string[], start: number): Assignment | undefined {
  const target = /\(local\.(?:set|tee) (\S+)/.exec(lines[start] ?? "")?.[1];
  if (target === undefined) return undefined;
  const value = linesWithin(lines, start);
  return {
    target,
    sources: value.flatMap((index) => /\(local\.get (\S+)\)/.exec(lines[index] ?? "")?.[1] ?? []),
    loads: value.filter((index) => /\(i32\.load( |$)/.test(lines[index] ?? "")),
  };
}

function feedsItself({ target, sources }: Assignment, all: Assignment[]): boolean {
  const fed = new Set([target]);
  for (const local of fed) {
    for (const other of all) if (other.sources.includes(local)) fed.add(other.target);
  }
  return sources.some((source) => fed.has(source));
}

/** An expression ends at the first line that closes it at its own indentation. */
function linesWithin(lines: string[], start: number): number[] {
  const end = lines.indexOf((lines[start] ?? "").replace(/\(.*/, ")"), start);
  return Array.from({ length: end - start - 1 }, (_, offset) => start + 1 + offset);
}
