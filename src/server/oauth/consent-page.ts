import { html } from "hono/html";
import type { GrantRequest } from "../../access/oauth/create-grant.ts";
import type { Role } from "../../access/roles.ts";
import { isLoopback } from "../../basics/http.ts";
import { type Html, layout } from "../approval/layout.ts";

export const DEFAULT_ROLE: Role = "runner";

const ROLE_LABELS: Record<Role, string> = {
  viewer: "Viewer: read workflows and runs",
  runner: "Runner: read, and run workflows",
  author: "Author: read, run and edit workflows",
  approver: "Approver: read, and answer approvals",
  admin: "Admin: everything, including keys",
};

/** An answer that was not taken. The key is never shown again. */
interface Attempt {
  reason: string;
  role: string;
}

/** The form posts to the page's own address, which holds the client's request. */
export function consentPage(asked: GrantRequest, formToken: string, attempt?: Attempt): Html {
  const { clientId, clientName, redirectUri, resource } = asked;
  const publisher = URL.parse(clientId)?.host;
  const { protocol, host, hostname } = new URL(redirectUri);
  const isWeb = protocol === "https:" || protocol === "http:";
  const chosen = attempt && Object.hasOwn(ROLE_LABELS, attempt.role) ? attempt.role : DEFAULT_ROLE;
  const options = Object.entries(ROLE_LABELS).map(
    ([role, label]) => html`<option value="${role}"${role === chosen && " selected"}>${label}</option>`,
  );
  return layout(
    "Allow access to MCP Studio?",
    html`<header>
      <p class="kind">Sign in</p>
      <h1>Allow <bdi>${clientName}</bdi> to use MCP Studio?</h1>
      <p class="context">Go on only if you have just added this server to that app yourself.</p>
    </header>
    ${attempt && html`<p class="card problem" role="alert"><strong>No access was given</strong> ${attempt.reason}</p>`}
    <section class="card" aria-label="Details"><dl>
      <div><dt>Its name</dt><dd>${publisher ? `Published by ${publisher}` : "Chosen by the app, and not verified"}</dd></div>
      <div><dt>Access is sent to</dt><dd><strong>${isWeb ? host : `${protocol}//${host}`}</strong>${
        (!isWeb || isLoopback(hostname)) && ", an app on this device"
      }</dd></div>
      <div><dt>It works at</dt><dd>${resource}</dd></div>
    </dl></section>
    <form method="post">
      <input type="hidden" name="form_token" value="${formToken}">
      <label>Your key, or AUTH_TOKEN
        <input type="password" name="key" required autofocus autocomplete="current-password" aria-describedby="about-key">
      </label>
      <p class="hint" id="about-key">The app never sees it. The key's lists of tools and signals apply to the app too, and revoking the key ends its access.</p>
      <label>What the app may do <select name="role">${options}</select></label>
      <div class="buttons">
        <button name="decision" value="allow">Allow</button>
        <button name="decision" value="deny" class="reject" formnovalidate>Deny</button>
      </div>
    </form>`,
  );
}
