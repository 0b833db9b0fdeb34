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
import type { Icon, Label } from "../../language/actions/definition.ts";

const ICONS: Record<Icon, LucideIcon> = {
  braces: Braces,
  checklist: ListChecks,
  globe: Globe,
  person: UserCheck,
  radio: Radio,
  sparkles: Sparkles,
  terminal: Terminal,
  timer: Timer,
  workflow: Workflow,
  wrench: Wrench,
};

export function KindIcon({ kind, icon }: Pick<Label, "kind" | "icon">): ReactNode {
  const Picture = ICONS[icon];
  return (
    <span className="tile" title={kind}>
      <Picture />
    </span>
  );
}
