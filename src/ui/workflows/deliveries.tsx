import { Webhook } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { call } from "../api/call.ts";
import type { Results, StoredWorkflow } from "../api/types.ts";
import { POLL_MS, useTool } from "../api/use-tool.ts";
import { type Column, Table } from "../lists/table.tsx";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { CopyButton } from "../parts/copy-button.tsx";
import { DialogButton } from "../parts/dialog.tsx";
import { Empty } from "../parts/empty.tsx";
import { Facts } from "../parts/facts.tsx";
import { Loaded } from "../parts/loaded.tsx";
import { Notice } from "../parts/notice.tsx";
import { Badge, type Tone } from "../parts/status.tsx";
import { Ago } from "../parts/time.tsx";
import { Value } from "../parts/value.tsx";
import { useMay } from "../shell/identity.ts";
import { executionPath } from "../shell/paths.ts";

type Delivery = Results["WEBHOOK_DELIVERY_LIST"]["items"][number];

const OUTCOMES: Record<Delivery["outcome"], { label: string; tone: Tone }> = {
  started: { label: "Started", tone: "success" },
  signalled: { label: "Signalled", tone: "success" },
  duplicate: { label: "Duplicate", tone: "neutral" },
  ignored: { label: "Ignored", tone: "neutral" },
  refused: { label: "Refused", tone: "error" },
  failed: { label: "Failed", tone: "error" },
  unverified: { label: "Unverified", tone: "error" },
};

/** A workflow's hook: its address, and what became of the latest requests to it. */
export function Deliveries({ workflow: { id, webhook } }: { workflow: StoredWorkflow }): ReactNode {
  const columns: Column<Delivery>[] = [
    { title: "Delivery", kind: "main", cell: (delivery) => <Outcome delivery={delivery} /> },
    { title: "Actions", kind: "actions", cell: (delivery) => <Actions id={id} delivery={delivery} /> },
  ];
  return (
    <Loaded query={useTool("WEBHOOK_DELIVERY_LIST", { id }, { everyMs: POLL_MS })}>
      {({ url, problem, items }) => (
        <>
          <Facts
            facts={{
              Address: (
                <span className="row unwrapped">
                  <span className="mono">{url}</span>
                  <CopyButton label="Copy the address" text={url} />
                </span>
              ),
              "Verified by": typeof webhook?.verify === "string" ? webhook.verify : webhook?.verify?.header,
              "Sends the signal": webhook?.signal?.name,
            }}
          />
          {problem && <Notice tone="waiting">{problem}</Notice>}
          {items.length > 0 ? (
            <Table columns={columns} rows={items} keyOf={(delivery) => delivery.id} />
          ) : (
            <Empty icon={Webhook} title="Nothing has arrived">
              Give the sender this address and the secret. Its deliveries appear here, the refused ones too.
            </Empty>
          )}
        </>
      )}
    </Loaded>
  );
}

function Outcome({ delivery }: { delivery: Delivery }): ReactNode {
  const { outcome, at, reason, sender_id, execution_id, resent_by } = delivery;
  const { label, tone } = OUTCOMES[outcome];
  return (
    <>
      <div className="row">
        <Badge tone={tone}>{label}</Badge>
        <Ago time={at} />
        {execution_id && <Link href={executionPath(execution_id)}>Open the execution</Link>}
        {sender_id && <span className="muted mono clip">{sender_id}</span>}
        {resent_by && <span className="muted">sent again by {resent_by}</span>}
      </div>
      {reason && <p className="muted wrapped">{reason}</p>}
    </>
  );
}

function Actions({ id, delivery }: { id: string; delivery: Delivery }): ReactNode {
  const [mayEdit, mayRun] = [useMay("edit"), useMay("run")];
  // Only a request that was kept can be read or sent again.
  if (!delivery.can_resend) return null;
  const args = { id, deliveryId: delivery.id };
  return (
    <div className="row unwrapped">
      {mayEdit && (
        <DialogButton label="View" title="The request" look="quiet">
          {() => <RequestText {...args} />}
        </DialogButton>
      )}
      {mayRun && (
        <ConfirmButton
          label="Send again"
          title="Send it again"
          look="quiet"
          act={() => call("WEBHOOK_DELIVERY_RESEND", args)}
        >
          The workflow takes it as a new delivery, so one that has started an execution starts another.
        </ConfirmButton>
      )}
    </div>
  );
}

function RequestText(args: { id: string; deliveryId: number }): ReactNode {
  return (
    <Loaded query={useTool("WEBHOOK_DELIVERY_GET", args)}>
      {({ request }) => <Value label="Request" value={request} />}
    </Loaded>
  );
}
