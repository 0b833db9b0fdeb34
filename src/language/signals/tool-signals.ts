/** The signals that answer a question which a tool has asked. */
export const TOOL_SIGNALS = { answer: "tool:answer", decline: "tool:decline" } as const;
