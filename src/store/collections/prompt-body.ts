import { z } from "zod";

const text = z.string().optional();

const contentSchema = z.object({
  type: z.enum(["text", "image", "audio", "resource"]),
  text: text.describe("May hold {{argument}}."),
  data: text,
  mimeType: text,
  resource: z.object({ uri: z.string(), mimeType: text, text, blob: text }).optional(),
});

export const promptBodySchema = z.object({
  arguments: z
    .array(z.object({ name: z.string().min(1), description: text, required: z.boolean().optional() }))
    .optional(),
  icons: z.array(z.object({ src: z.string(), mimeType: text, sizes: z.array(z.string()).optional() })).optional(),
  messages: z.array(z.object({ role: z.enum(["user", "assistant"]), content: contentSchema })),
});

export type PromptBody = z.infer<typeof promptBodySchema>;
