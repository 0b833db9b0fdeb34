import type { ReactNode } from "react";
import type { Role } from "../../access/roles.ts";
import { call } from "../api/call.ts";
import { useChange } from "../api/use-tool.ts";
import { Form } from "../forms/form.tsx";
import { Notice } from "../parts/notice.tsx";
import { Value } from "../parts/value.tsx";

const ROLES: Record<Role, string> = {
  viewer: "reads",
  approver: "reads and answers gates",
  runner: "reads and runs stored workflows",
  author: "reads, runs and edits",
  admin: "does everything",
};

export function KeyForm(): ReactNode {
  const create = useChange((form: FormData) => {
    const tools = String(form.get("tools")).match(/[^\s,]+/g) ?? undefined;
    // A signal's name may hold spaces.
    const signals = String(form.get("signals")).match(/[^\s,]([^,]*[^\s,])?/g) ?? undefined;
    return call("COLLECTION_API_KEY_CREATE", {
      data: { title: form.get("title"), role: form.get("role"), tools, signals },
    });
  });
  if (create.data) {
    return (
      <>
        <Notice tone="waiting">Copy it now. It is not shown again.</Notice>
        <Value label="Key" value={create.data.item.key} />
      </>
    );
  }
  return (
    <Form change={create} submit="Create the key">
      <label className="field">
        <span>Name</span>
        <input name="title" required placeholder="Who or what will use it" />
      </label>
      <label className="field">
        <span>Role</span>
        <select name="role">
          {Object.entries(ROLES).map(([role, about]) => (
            <option key={role} value={role}>
              {role}: {about}
            </option>
          ))}
        </select>
      </label>
      <label className="field">
        <span>Tools</span>
        <input name="tools" placeholder="GET_ORDER, REFUND_ORDER" />
        <small>The only tools that its executions may call. Left blank, any.</small>
      </label>
      <label className="field">
        <span>Signals</span>
        <input name="signals" placeholder="approval, payment_received" />
        <small>The only signals that it may send. Only an approver or an admin can answer a gate.</small>
      </label>
    </Form>
  );
}
