import {
  Activity,
  Bot,
  Inbox,
  KeyRound,
  LogOut,
  type LucideIcon,
  MessageSquareText,
  Plug,
  Workflow,
} from "lucide-react";
import { type ReactNode, use } from "react";
import { Link, useLocation } from "wouter";
import { NEEDS_KEY, signOut } from "../api/stored-key.ts";
import { POLL_MS, useTool } from "../api/use-tool.ts";
import { ASKING } from "../api/where.ts";
import { IdentityContext, useMay } from "./identity.ts";
import { ThemeSwitch } from "./theme-switch.tsx";

export function Sidebar(): ReactNode {
  const { name, role } = use(IdentityContext);
  const waiting = useTool("COLLECTION_WORKFLOW_EXECUTION_LIST", { where: ASKING, limit: 1 }, { everyMs: POLL_MS });
  return (
    <header className="sidebar">
      <Link href="/" className="brand">
        MCP Studio
      </Link>
      <nav aria-label="Sections">
        <Section href="/workflows" icon={Workflow} label="Workflows" />
        <Section href="/executions" icon={Activity} label="Executions" />
        <Section href="/inbox" icon={Inbox} label="Inbox" count={waiting.data?.totalCount} />
        <span className="nav-heading">Configure</span>
        <Section href="/connections" icon={Plug} label="Connections" />
        <Section href="/assistants" icon={Bot} label="Assistants" />
        <Section href="/prompts" icon={MessageSquareText} label="Prompts" />
        {useMay("admin") && <Section href="/keys" icon={KeyRound} label="Keys" />}
      </nav>
      <div className="account">
        <div className="who">
          <strong className="clip">{name}</strong>
          <span className="muted">{NEEDS_KEY ? role : "Local, no sign-in"}</span>
        </div>
        <ThemeSwitch />
        {NEEDS_KEY && (
          <button type="button" className="button quiet" aria-label="Sign out" title="Sign out" onClick={signOut}>
            <LogOut />
          </button>
        )}
      </div>
    </header>
  );
}

interface SectionProps {
  href: string;
  icon: LucideIcon;
  label: string;
  count?: number;
}

function Section({ href, icon: Icon, label, count = 0 }: SectionProps): ReactNode {
  const [path] = useLocation();
  const isCurrent = (path === "/" || path === "/new" ? "/workflows" : path).startsWith(href);
  return (
    <Link href={href} aria-current={isCurrent ? "page" : undefined}>
      <Icon />
      {label}
      {count > 0 && <span className="count">{count}</span>}
    </Link>
  );
}
