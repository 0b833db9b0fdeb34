import { skipToken, useQuery } from "@tanstack/react-query";
import { useEffect, useMemo, useState } from "react";
import type { Actions } from "../../language/actions/catch.ts";
import { call } from "../api/call.ts";
import { checkText, type Finding, withValidation } from "./check-text.ts";

const PAUSE_MS = 300;

export interface Checks {
  /** The text that the findings are about. */
  text: string;
  findings: Finding[];
  /** From the last text that could be parsed, so that the graph stays while a line is half typed. */
  workflow: Actions;
  pending: boolean;
  /** Why the server could not add its checks. */
  failure?: string;
}

/** Checks the text whenever typing pauses: here at once, and on the server if nothing is wrong so far. */
export function useChecks(text: string): Checks {
  const [checked, setChecked] = useState(() => ({ text, ...checkText(text) }));
  useEffect(() => {
    if (text === checked.text) return;
    const timer = setTimeout(() => {
      const next = checkText(text);
      setChecked({ text, ...next, workflow: next.parsed ? next.workflow : checked.workflow });
    }, PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text, checked]);

  const workflow = checked.findings.every(({ severity }) => severity !== "error") && checked.parsed?.value;
  const { data, error, isFetching } = useQuery({
    queryKey: ["WORKFLOW_VALIDATE", checked.text],
    queryFn: workflow ? ({ signal }) => call("WORKFLOW_VALIDATE", { workflow }, { signal }) : skipToken,
    gcTime: 0,
  });
  const findings = useMemo(() => withValidation(checked, data), [checked, data]);
  const pending = isFetching || text !== checked.text;
  return { text: checked.text, findings, workflow: checked.workflow, pending, failure: error?.message };
}
