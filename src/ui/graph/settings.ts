import { BellRing, Gauge, KeyRound, Layers, ListChecks, ListPlus, type LucideIcon, Repeat, Split } from "lucide-react";
import { isSignal } from "../../language/schema/action.ts";
import type { Step } from "../../language/schema/step.ts";
import { countOf, formatDuration } from "../parts/format.ts";

export interface Setting {
  label: string;
  text: string;
  icon: LucideIcon;
  /** The step's shape in the graph shows it, so it needs no icon there. */
  plain?: boolean;
}

/** How a step repeats, is paced and waits, in words. */
export function settingsOf({ forEach, loop, config, action }: Step): Setting[] {
  const { onReject, remind, key } = isSignal(action) ? action : {};
  const rate = config?.rate;
  const settings: (Setting | false | undefined)[] = [
    forEach && {
      label: "For each",
      text: `${forEach.as ?? (forEach.batch ? "batch" : "item")} of ${forEach.ref}`,
      icon: Repeat,
      plain: true,
    },
    forEach?.batch !== undefined && { label: "Batches", text: `Up to ${countOf(forEach.batch, "item")}`, icon: Layers },
    forEach?.onceBy !== undefined && {
      label: "Once by",
      text: `${forEach.onceBy}, over all executions`,
      icon: ListChecks,
    },
    key !== undefined && { label: "Key", text: String(key), icon: KeyRound },
    loop?.collect && { label: "Collects", text: "The output of every iteration", icon: ListPlus },
    rate && { label: "Rate", text: `${countOf(rate.calls, "call")} in ${formatDuration(rate.perMs)}`, icon: Gauge },
    onReject === "continue" && { label: "If rejected", text: "The workflow goes on", icon: Split },
    remind && {
      label: "Reminds",
      text: `After ${formatDuration(remind.afterMs)}${remind.everyMs ? `, then every ${formatDuration(remind.everyMs)}` : ""}`,
      icon: BellRing,
    },
  ];
  return settings.flatMap((setting) => setting || []);
}
