import type { McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { ADDS, find, LOOKUP, reply } from "./replies.ts";

const ByDraft = z.object({ draft_id: z.string() });
const Header = z.object({ supplier: z.string(), number: z.string(), currency: z.string(), total: z.number() });
const Line = z.object({ item: z.string(), quantity: z.number(), unit_price: z.number() });
const Saved = z.object({ saved: z.literal(true) });

const SCANS = new Map([
  [
    "S-17",
    `Wick & Wire Supplies        Invoice WW-2291
     40 x cotton wick, 2 m      at  1.25
      6 x brass lamp holder     at 14.50
      1 x delivery              at  9.90
     To pay: EUR 146.90`,
  ],
]);

/** Saving adds a revision and overwrites nothing. The newest one counts. */
const drafts = new Map<string, { headers: z.infer<typeof Header>[]; lines: z.infer<typeof Line>[][] }>();

function faultOf(draftId: string): string | undefined {
  const draft = find(drafts, "draft", draftId);
  const total = draft.headers.at(-1)?.total.toFixed(2);
  if (total === undefined) return "The draft has no header. Save one with SAVE_HEADER.";
  const sum = (draft.lines.at(-1) ?? []).reduce((sum, line) => sum + line.quantity * line.unit_price, 0).toFixed(2);
  return sum === total ? undefined : `The lines add up to ${sum}, but the header says ${total}.`;
}

/** A made-up ledger, and the text of a scanned invoice. */
export function registerInvoiceTools(server: McpServer): void {
  server.registerTool(
    "OPEN_DRAFT",
    {
      description: "Opens an empty draft for a scanned invoice, and gives the scan's text.",
      inputSchema: z.object({ scan_id: z.string() }),
      outputSchema: z.object({ id: z.string(), text: z.string() }),
      annotations: ADDS,
    },
    ({ scan_id }) => {
      const text = find(SCANS, "scan", scan_id);
      const id = `draft-${drafts.size + 1}`;
      drafts.set(id, { headers: [], lines: [] });
      return reply({ id, text });
    },
  );

  server.registerTool(
    "SAVE_HEADER",
    {
      description: "Saves a new revision of a draft's header.",
      inputSchema: ByDraft.extend(Header.shape),
      outputSchema: Saved,
      annotations: ADDS,
    },
    ({ draft_id, ...header }) => {
      find(drafts, "draft", draft_id).headers.push(header);
      return reply({ saved: true });
    },
  );

  server.registerTool(
    "SAVE_LINES",
    {
      description: "Saves a new revision of a draft's lines. Give all of them each time.",
      inputSchema: ByDraft.extend({ lines: z.array(Line).min(1) }),
      outputSchema: Saved,
      annotations: ADDS,
    },
    ({ draft_id, lines }) => {
      find(drafts, "draft", draft_id).lines.push(lines);
      return reply({ saved: true });
    },
  );

  server.registerTool(
    "CHECK_TOTALS",
    {
      description: "Whether a draft's lines add up to the total in its header, and the reason if not.",
      inputSchema: ByDraft,
      outputSchema: z.object({ ok: z.boolean(), reason: z.string().optional() }),
      annotations: LOOKUP,
    },
    ({ draft_id }) => {
      const reason = faultOf(draft_id);
      return reply({ ok: reason === undefined, reason });
    },
  );

  server.registerTool(
    "GET_DRAFT",
    {
      description: "The newest header and lines of a draft.",
      inputSchema: ByDraft,
      outputSchema: z.object({ header: Header.optional(), lines: z.array(Line) }),
      annotations: LOOKUP,
    },
    ({ draft_id }) => {
      const { headers, lines } = find(drafts, "draft", draft_id);
      return reply({ header: headers.at(-1), lines: lines.at(-1) ?? [] });
    },
  );
}
