/** With `forEach.batch`, `@item` is a stretch of the list. It is read item by item, so the list may be of any size. */
import { formatBytes } from "../../basics/bytes.ts";
import type { Path } from "../../basics/json.ts";
import { LIMITS } from "../../language/limits.ts";
import { type Lookup, lookUp, missingItem, toIndex } from "../../language/references/lookup.ts";
import { ValueError } from "../../language/value-error.ts";
import { arrayBytes } from "../state/outputs.ts";
import type { State } from "../state/state.ts";
import { iterationId, type Task } from "../state/task.ts";

interface Batch {
  index: number;
  size: number;
  /** Where its items are in the list, if `onceBy` has chosen them. */
  chosen?: number[];
  readList(path: Path): Lookup;
  /** The step whose whole output is the list, if there is one. */
  source?: Task;
}

/** What a batch holds at a path. @throws ValueError if all of it is asked for, and is too large to hold. */
export function readBatch(
  state: State,
  { index, size, chosen, readList, source }: Batch,
  [key, ...rest]: Path,
): Lookup {
  const total = readList(["length"]);
  if (!("value" in total)) return total;
  const first = index * size;
  const length = chosen?.length ?? Math.min(size, Number(total.value) - first);
  if (length <= 0) return missingItem(first, Number(total.value));
  const positionOf = (offset: number): number => chosen?.[offset] ?? first + offset;
  if (key === "length") return lookUp(length, rest);
  if (key !== undefined) {
    const offset = toIndex(key) ?? length;
    return offset < length ? readList([positionOf(offset), ...rest]) : missingItem(key, length);
  }
  const positions = Array.from({ length }, (_, offset) => positionOf(offset));
  if (source) checkSize(positions.flatMap((at) => state.tasks.get(iterationId(source.id, at)) ?? []));
  return { value: positions.map((at) => readList([at])).map((found) => ("value" in found ? found.value : null)) };
}

function checkSize(iterations: Task[]): void {
  const bytes = arrayBytes(iterations);
  if (bytes <= LIMITS.valueBytes) return;
  const sizes = `${formatBytes(bytes)}; the limit is ${formatBytes(LIMITS.valueBytes)}`;
  throw new ValueError(`The batch is ${sizes}. Make forEach.batch smaller.`);
}
