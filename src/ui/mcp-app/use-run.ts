import { useQuery } from "@tanstack/react-query";
import type { RunView } from "../../server/mcp/app/messages.ts";
import { Refused } from "../api/call.ts";
import { queryClient } from "../api/use-tool.ts";
import { isOver } from "../executions/use-live-execution.ts";
import { callServer } from "./host.ts";

/** The server holds each call until something changes, so this is only the pause between two calls. */
const PAUSE_MS = 500;
const RETRY_MS = 5000;

/** Follows an execution while its tab is in view, until it is over or the server refuses. */
export function useRun(executionId: string): { view?: RunView; error: Error | null; retry(): void } {
  const queryKey = [executionId];
  const { data, error, refetch } = useQuery<RunView>({
    queryKey,
    queryFn: ({ signal }) => {
      const { data, error } = queryClient.getQueryState<RunView>(queryKey) ?? {};
      return callServer({ executionId, seen: error ? undefined : data?.revision }, signal);
    },
    refetchInterval: ({ state: { data, error } }) => {
      if (error instanceof Refused || (data && isOver(data.item))) return false;
      return error ? RETRY_MS : PAUSE_MS;
    },
    refetchOnWindowFocus: false,
    refetchOnReconnect: false,
  });
  return { view: data, error, retry: () => void refetch() };
}
