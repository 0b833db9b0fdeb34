import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { ADDS, find, LOOKUP, reply } from "./replies.ts";

const ById = z.object({ id: z.string().describe("A change's id, such as PR-58") });
const Change = z.object({ title: z.string(), files: z.array(z.object({ path: z.string(), diff: z.string() })) });
const Review = ById.extend({
  verdict: z.enum(["approve", "request_changes"]),
  comments: z.array(z.object({ path: z.string(), quote: z.string(), problem: z.string() })),
});

const CHANGES = new Map<string, z.infer<typeof Change>>([
  [
    "PR-58",
    {
      title: "Let a cart have a coupon",
      files: [
        { path: "src/total.js", diff: "-  return sum(cart.lines);\n+  return sum(cart.lines) - cart.coupon.amount;" },
        { path: "docs/cart.md", diff: "+A cart may have one coupon. Most have none." },
      ],
    },
  ],
]);

const reviews: z.infer<typeof Review>[] = [];

/** A made-up code host, with one change that has a bug in it. */
export function registerReviewTools(server: McpServer): void {
  server.registerTool(
    "GET_CHANGE",
    {
      description: "A proposed change, with the diff of each file.",
      inputSchema: ById,
      outputSchema: Change,
      annotations: LOOKUP,
    },
    ({ id }) => reply(find(CHANGES, "change", id)),
  );

  server.registerTool(
    "POST_REVIEW",
    {
      description: "Adds a review to a change.",
      inputSchema: Review,
      outputSchema: Review.extend({ number: z.int() }),
      annotations: ADDS,
    },
    (review) => {
      find(CHANGES, "change", review.id);
      return reply({ ...review, number: reviews.push(review) });
    },
  );
}
