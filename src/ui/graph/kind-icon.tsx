import {
  Braces,
  Globe,
  ListChecks,
  type LucideIcon,
  Radio,
  Sparkles,
  Terminal,
  Timer,
  UserCheck,
  Workflow,
  Wrench,
} from "lucide-react";
import type { ReactNode } from "react";
import type { ActionKind } from "../../language/describe-action.ts";

const ICONS: Record<ActionKind, LucideIcon> = {
  tool: Wrench,
  code: Braces,
  http: Globe,
  shell: Terminal,
  workflow: Workflow,
  gate: UserCheck,
  signal: Radio,
  sleep: Timer,
  model: Sparkles,
  instruction: ListChecks,
};

export function KindIcon({ kind }: { kind: ActionKind }): ReactNode {
  const Icon = ICONS[kind];
  return (
    <span className="tile" title={kind}>
      <Icon />
    </span>
  );
}
