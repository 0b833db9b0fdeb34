import { QueryClientProvider } from "@tanstack/react-query";
import { createRoot } from "react-dom/client";
import { queryClient } from "./api/use-tool.ts";
import { App } from "./shell/app.tsx";
import { applyStoredTheme } from "./shell/theme-switch.tsx";

applyStoredTheme();
createRoot(document.body.appendChild(document.createElement("div"))).render(
  <QueryClientProvider client={queryClient}>
    <App />
  </QueryClientProvider>,
);
