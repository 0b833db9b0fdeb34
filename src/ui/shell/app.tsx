import { type ReactNode, Suspense } from "react";
import { useLocation } from "wouter";
import { NEEDS_KEY, storedKey } from "../api/stored-key.ts";
import { useTool } from "../api/use-tool.ts";
import { Loaded, Loading } from "../parts/loaded.tsx";
import { ErrorBoundary } from "./error-boundary.tsx";
import { IdentityContext } from "./identity.ts";
import { Routes } from "./routes.tsx";
import { Sidebar } from "./sidebar.tsx";
import { SignIn } from "./sign-in.tsx";

export function App(): ReactNode {
  return NEEDS_KEY && !storedKey() ? <SignIn /> : <Console />;
}

function Console(): ReactNode {
  const [path] = useLocation();
  // As the key of <main>, this remounts it for another page, but keeps the focus when only the tab changes.
  const page = path.split("/", 3).join("/");
  return (
    <Loaded query={useTool("WHOAMI")}>
      {(identity) => (
        <IdentityContext value={identity}>
          <div className="console">
            <a className="button skip" href="#content">
              Skip to the content
            </a>
            <Sidebar />
            <main key={page} id="content" tabIndex={-1}>
              <ErrorBoundary>
                <Suspense fallback={<Loading />}>
                  <Routes />
                </Suspense>
              </ErrorBoundary>
            </main>
          </div>
        </IdentityContext>
      )}
    </Loaded>
  );
}
