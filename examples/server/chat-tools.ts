import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { ADDS, LOOKUP, reply } from "./replies.ts";

const Message = z.object({ channel: z.string(), text: z.string() });

const messages: z.infer<typeof Message>[] = [];

/** A made-up team chat. Its messages go nowhere, and are forgotten when it stops. */
export function registerChatTools(server: McpServer): void {
  server.registerTool(
    "POST_MESSAGE",
    { description: "Posts a message to a channel.", inputSchema: Message, outputSchema: Message, annotations: ADDS },
    (message) => {
      messages.push(message);
      return reply(message);
    },
  );

  server.registerTool(
    "LIST_MESSAGES",
    {
      description: "What was posted to a channel, oldest first.",
      inputSchema: Message.pick({ channel: true }),
      outputSchema: z.object({ texts: z.array(z.string()) }),
      annotations: LOOKUP,
    },
    ({ channel }) =>
      reply({ texts: messages.filter((message) => message.channel === channel).map(({ text }) => text) }),
  );
}
