import { useQueries, useQueryClient } from "@tanstack/react-query";
import { CheckCheck } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { call } from "../api/call.ts";
import type { Results } from "../api/types.ts";
import { POLL_MS, useTool } from "../api/use-tool.ts";
import { ASKING } from "../api/where.ts";
import { Pager, usePaging } from "../lists/pager.tsx";
import { Empty } from "../parts/empty.tsx";
import { Failure, Loaded, Loading } from "../parts/loaded.tsx";
import { PageHeader } from "../parts/page-header.tsx";
import { Ago } from "../parts/time.tsx";
import { executionPath } from "../shell/paths.ts";
import { QuestionCard } from "./question-card.tsx";
import { keyOf } from "./question-frame.tsx";

type WaitResult = Results["EXECUTION_WAIT"];

const OLDEST_FIRST = [{ field: ["created_at"], direction: "asc" }];

/** Reading an execution wakes its Durable Object, so polling is slow. One whose list row changes is read at once. */
const REREAD_MS = 60_000;

export function InboxPage(): ReactNode {
  const args = { where: ASKING, orderBy: OLDEST_FIRST, ...usePaging() };
  return (
    <>
      <PageHeader title="Inbox" about="Everything that waits for an answer, oldest first." />
      <Loaded query={useTool("COLLECTION_WORKFLOW_EXECUTION_LIST", args, { everyMs: POLL_MS })}>
        {(page) => (
          <>
            <Questions executions={page.items} />
            <Pager page={page} />
          </>
        )}
      </Loaded>
    </>
  );
}

function Questions({ executions }: { executions: { id: string; updated_at: string }[] }): ReactNode {
  const client = useQueryClient();
  const queries = useQueries({
    queries: executions.map(({ id, updated_at }) => ({
      queryKey: ["EXECUTION_WAIT", id, updated_at],
      queryFn: () => call("EXECUTION_WAIT", { executionId: id, waitMs: 0 }),
      // Keeps the previous result during a refetch, so that its form does not lose what is being typed.
      placeholderData: client
        .getQueriesData<WaitResult>({ queryKey: ["EXECUTION_WAIT", id] })
        .findLast(([, data]) => data)?.[1],
      refetchInterval: REREAD_MS,
    })),
  });
  // A parent repeats the questions of its children, which are listed in their own right.
  const open = queries
    .flatMap(({ data }) => data?.item.waiting_for.map((question) => ({ question, item: data.item })) ?? [])
    .filter(({ question, item }) => question.executionId === item.id);
  if (open.length > 0) {
    return (
      <div className="stack inbox">
        {open.map(({ question, item }) => (
          <QuestionCard key={keyOf(question)} question={question}>
            <Link href={executionPath(item.id)}>{item.title}</Link> · started <Ago time={item.created_at} /> by{" "}
            {item.created_by}
          </QuestionCard>
        ))}
      </div>
    );
  }
  const failed = queries.find(({ error }) => error);
  if (failed?.error) return <Failure error={failed.error} onRetry={failed.refetch} />;
  if (queries.some(({ isPending }) => isPending)) return <Loading />;
  return (
    <Empty icon={CheckCheck} title="Nothing waits for you">
      When a workflow needs an approval, an answer or a sign-in, it appears here.
    </Empty>
  );
}
