import type { ReactNode } from "react";
import { fileOf } from "../../basics/embedded-files.ts";
import { isObject } from "../../basics/json.ts";
import { Facts } from "../parts/facts.tsx";
import { Value } from "../parts/value.tsx";

const MAX_KEYS = 12;
const MAX_FACT_LENGTH = 80;

/** A step's input, key by key, for one who must judge it: a diff or a letter keeps its line breaks. */
export function QuestionDetails({ input }: { input: unknown }): ReactNode {
  if (!isObject(input) || Object.keys(input).length > MAX_KEYS || fileOf(input))
    return <Value label="Details" value={input} />;
  const { short = [], long = [] } = Object.groupBy(Object.entries(input), ([, value]) =>
    isShort(value) ? "short" : "long",
  );
  const facts = Object.fromEntries(short.map(([key, value]) => [key, String(value) || "–"]));
  return (
    <>
      {short.length > 0 && <Facts facts={facts} />}
      {long.map(([key, value]) => (
        <Value key={key} label={key} value={value} />
      ))}
    </>
  );
}

function isShort(value: unknown): boolean {
  if (typeof value === "string") return value.length <= MAX_FACT_LENGTH && !value.includes("\n");
  return value === null || typeof value !== "object";
}
