import { LogIn } from "lucide-react";
import type { ReactNode } from "react";
import { parseHttpUrl } from "../../basics/http.ts";
import { call } from "../api/call.ts";
import { useChange } from "../api/use-tool.ts";
import { Notice } from "../parts/notice.tsx";
import { OutsideLink } from "../parts/outside-link.tsx";
import { useMay } from "../shell/identity.ts";

/** Signs a connection in, in a tab of its own. The page around it learns of the outcome as it polls. */
export function ConnectButton({ connectionId, again }: { connectionId: string; again?: boolean }): ReactNode {
  const change = useChange(
    () => call("CONNECTION_AUTHORIZE", { id: connectionId }),
    ({ authorization_url = "" }) => {
      if (parseHttpUrl(authorization_url)) window.open(authorization_url, "_blank", "noreferrer");
    },
  );
  if (!useMay("admin")) return !again && <p className="muted">An admin can sign in.</p>;
  const url = change.data?.authorization_url;
  return (
    <>
      {change.error && <Notice tone="error">{change.error.message}</Notice>}
      <div className="row">
        <button
          type="button"
          className={again ? "button" : "button primary"}
          disabled={change.isPending}
          onClick={() => change.mutate()}
        >
          <LogIn />
          {again ? "Sign in again" : "Connect"}
        </button>
        {url && (
          <span className="muted" role="status">
            If no tab has opened, go to <OutsideLink url={url} />
          </span>
        )}
      </div>
    </>
  );
}
