import type { ReactNode } from "react";
import { call } from "../api/call.ts";
import { storeKey } from "../api/stored-key.ts";
import { useChange } from "../api/use-tool.ts";
import { Form } from "../forms/form.tsx";

async function signIn(form: FormData): Promise<void> {
  const key = String(form.get("key")).trim();
  if (!/^[\x20-\x7e]+$/.test(key)) throw new Error("That is not a key. Paste it whole, with nothing around it.");
  await call("WHOAMI", {}, { key });
  storeKey(key, form.has("remember"));
  location.reload();
}

export function SignIn(): ReactNode {
  return (
    <main className="sign-in">
      <span className="brand">MCP Studio</span>
      <div className="card padded stack">
        <h1>Sign in</h1>
        <p className="muted">
          Use a key that an admin gave you, or the server's <code>AUTH_TOKEN</code>.
        </p>
        <Form change={useChange(signIn)} submit="Sign in">
          <label className="field">
            <span>Key</span>
            <input name="key" type="password" autoComplete="current-password" required />
          </label>
          <label className="row">
            <input name="remember" type="checkbox" /> Stay signed in on this device
          </label>
        </Form>
      </div>
    </main>
  );
}
