import { ChevronLeft } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { Link } from "wouter";

interface Props {
  title: string;
  about?: ReactNode;
  back?: { href: string; label: string };
  badges?: ReactNode;
  /** The page's actions. */
  children?: ReactNode;
}

export function PageHeader({ title, about, back, badges, children }: Props): ReactNode {
  useEffect(() => {
    document.title = `${title} · MCP Studio`;
  }, [title]);
  return (
    <div className="page-header">
      <div>
        {back && (
          <Link className="back" href={back.href}>
            <ChevronLeft />
            {back.label}
          </Link>
        )}
        <div className="row">
          <h1>{title}</h1>
          {badges}
        </div>
        {about && <p className="muted">{about}</p>}
      </div>
      <div className="row">{children}</div>
    </div>
  );
}
