import { QueryClientProvider } from "@tanstack/react-query";
import { LoaderCircle } from "lucide-react";
import type { ReactNode } from "react";
import { createRoot } from "react-dom/client";
import { RUN_META_KEY, type RunReference } from "../../basics/run-app.ts";
import { queryClient } from "../api/use-tool.ts";
import { DownloadContext } from "../parts/file-list.tsx";
import { Notice } from "../parts/notice.tsx";
import { Value } from "../parts/value.tsx";
import { downloadThroughHost, followTheme, host, submitByScript, textOf } from "./host.ts";
import { Run } from "./run.tsx";

const root = createRoot(document.body.appendChild(document.createElement("div")));

function show(content: ReactNode): void {
  root.render(
    <QueryClientProvider client={queryClient}>
      <DownloadContext value={downloadThroughHost}>
        <main className="stack padded">{content}</main>
      </DownloadContext>
    </QueryClientProvider>,
  );
}

host.addEventListener("toolresult", (result) => {
  const reference = result._meta?.[RUN_META_KEY] as RunReference | undefined;
  const text = textOf(result);
  if (reference) show(<Run key={reference.executionId} reference={reference} />);
  else show(result.isError ? <Notice tone="error">{text}</Notice> : <Value label="Result" value={text} />);
});
host.addEventListener("toolcancelled", () =>
  show(<Notice tone="neutral">The call was cancelled. If its run had started, that goes on.</Notice>),
);
host.addEventListener("hostcontextchanged", followTheme);
host.onteardown = () => {
  root.unmount();
  return {};
};
document.addEventListener("click", submitByScript);

show(
  <p className="row muted" role="status">
    <LoaderCircle /> Running…
  </p>,
);
await host.connect();
followTheme(host.getHostContext());
