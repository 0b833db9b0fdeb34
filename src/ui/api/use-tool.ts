import {
  keepPreviousData,
  QueryClient,
  type UseMutationResult,
  type UseQueryResult,
  useMutation,
  useQuery,
} from "@tanstack/react-query";
import type { JsonObject } from "../../basics/json.ts";
import { call, Refused } from "./call.ts";
import type { Results, ToolName } from "./types.ts";

export const queryClient = new QueryClient({
  defaultOptions: {
    // The server may be on this very machine, so being offline is no reason not to try.
    queries: { networkMode: "always", retry: (failures, error) => failures < 1 && !(error instanceof Refused) },
    mutations: { networkMode: "always" },
  },
});

/** How often a list is read again while its tab is in view. */
export const POLL_MS = 3000;

interface Reading {
  everyMs?: number;
  /** Reads again when this changes. */
  revision?: unknown;
}

/** Reads through an operation. While new arguments are being answered, the last answer stays. */
export function useTool<Name extends ToolName>(
  name: Name,
  args: JsonObject = {},
  { everyMs, revision }: Reading = {},
): UseQueryResult<Results[Name]> {
  return useQuery<Results[Name]>({
    queryKey: [name, args, revision],
    queryFn: ({ signal }) => call(name, args, { signal }),
    refetchInterval: everyMs,
    placeholderData: keepPreviousData,
  });
}

/** Changes something, and then has everything on the page read again. */
export function useChange<Input = void, Result = unknown>(
  change: (input: Input) => Promise<Result>,
  onDone?: (result: Result) => void,
): UseMutationResult<Result, Error, Input> {
  return useMutation({
    mutationFn: change,
    onSuccess(result) {
      onDone?.(result);
      void queryClient.invalidateQueries();
    },
  });
}
