import { Pencil, Plus, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { Permission } from "../../access/roles.ts";
import type { JsonObject } from "../../basics/json.ts";
import { call } from "../api/call.ts";
import type { Entity, Noun } from "../api/types.ts";
import { useChange } from "../api/use-tool.ts";
import { FieldView } from "../forms/field-view.tsx";
import { fieldOf, readField } from "../forms/fields.ts";
import { Form } from "../forms/form.tsx";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { DialogButton } from "../parts/dialog.tsx";
import { Badge } from "../parts/status.tsx";
import { useMay } from "../shell/identity.ts";

/** A collection whose entities are edited in a form. */
export interface EntityType {
  noun: Noun;
  name: string;
  permission: Permission;
  /** The form's fields, as those of a JSON Schema. */
  properties: JsonObject;
  required: string[];
}

const ID = { type: "string", title: "Id", description: "What steps call it by. Left blank, one is made up." };

export function AddButton({ kind }: { kind: EntityType }): ReactNode {
  if (!useMay(kind.permission)) return null;
  const label = (
    <>
      <Plus />
      New {kind.name}
    </>
  );
  return (
    <DialogButton label={label} title={`New ${kind.name}`} look="primary">
      {(close) => <EntityForm kind={kind} close={close} />}
    </DialogButton>
  );
}

export function EntityActions({ kind, entity }: { kind: EntityType; entity: Entity }): ReactNode {
  const mayChange = useMay(kind.permission);
  if (entity._source === "filesystem") return <Badge>File</Badge>;
  if (!mayChange) return null;
  const remove = (): Promise<unknown> => call(`COLLECTION_${kind.noun}_DELETE`, { id: entity.id });
  return (
    <div className="row unwrapped">
      <DialogButton label={<Pencil />} title={`Edit “${entity.title}”`} look="quiet">
        {(close) => <EntityForm kind={kind} entity={entity} close={close} />}
      </DialogButton>
      <ConfirmButton label={<Trash2 />} title={`Delete “${entity.title}”`} look="quiet" danger act={remove}>
        Steps that use this {kind.name} will fail. This cannot be undone.
      </ConfirmButton>
    </div>
  );
}

function EntityForm({ kind, entity, close }: { kind: EntityType; entity?: Entity; close(): void }): ReactNode {
  const properties = { title: { type: "string", title: "Title" }, ...(!entity && { id: ID }), ...kind.properties };
  const field = fieldOf({ properties, required: ["title", ...kind.required] }, kind.name, entity);
  const change = useChange(async (form: FormData) => {
    const values = field.fields.map((part) => [part.key, readField(part, form) ?? (entity && null)]);
    const data = Object.fromEntries(values);
    return call(`COLLECTION_${kind.noun}_${entity ? "UPDATE" : "CREATE"}`, { id: entity?.id, data });
  }, close);
  return (
    <Form change={change} submit="Save">
      <FieldView field={field} />
    </Form>
  );
}
