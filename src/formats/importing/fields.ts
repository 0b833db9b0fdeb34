import { z } from "zod";
import { LIMITS } from "../../language/limits.ts";

export const optionalText = z.string().optional();
export const optionalTexts = z.array(z.string()).optional();
export const optionalObject = z.record(z.string(), z.unknown()).optional();

/** What the formats have in common. Their steps are read one by one. */
export const fileSchema = z.object({
  id: optionalText,
  name: z.string().min(1),
  description: optionalText,
  steps: z.array(z.unknown()).min(1).max(LIMITS.steps),
});

export function headingOf({ name, description }: z.infer<typeof fileSchema>): { title: string; description?: string } {
  return { title: name, description: description?.trim() || undefined };
}
