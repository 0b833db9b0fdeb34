import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import type { Entity } from "../api/types.ts";
import { EntityActions, type EntityType } from "./entity-actions.tsx";

interface Props {
  kind: EntityType;
  entity: Entity;
  icon: LucideIcon;
  badge?: ReactNode;
  children: ReactNode;
}

export function EntityCard({ kind, entity, icon: Icon, badge, children }: Props): ReactNode {
  return (
    <article className="card padded stack">
      <div className="row unwrapped">
        <span className="tile">
          <Icon />
        </span>
        <div className="grow">
          <h2 className="clip">{entity.title}</h2>
          {entity.id !== entity.title && <div className="muted mono clip">{entity.id}</div>}
        </div>
        {badge}
        <EntityActions kind={kind} entity={entity} />
      </div>
      {entity.description && <p className="muted">{entity.description}</p>}
      {children}
    </article>
  );
}
