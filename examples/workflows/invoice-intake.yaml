# This one needs a model: start the server with MODEL_BASE_URL, MODEL_ID and MODEL_API_KEY.
# The three model steps are one conversation. A step ends only when its "verify" passes; until then the model
# is told the reason and tries again, so it cannot skip a step by saying that it is done.
title: Enter a scanned invoice
description: A model copies an invoice into the ledger. Guardrails check that the header and lines are saved and that the totals match.
gateway_id: example

input_schema:
  type: object
  properties:
    scan_id: { type: string, description: The scanned invoice, default: S-17 }

steps:
  - name: draft
    action: { toolName: OPEN_DRAFT }
    input: { scan_id: "@input.scan_id" }

  - name: header
    action:
      prompt: Read this invoice and save its header in the draft.
      tools: [SAVE_HEADER]
      maxRounds: 5
    input: { draft_id: "@draft.id", invoice: "@draft.text" }
    verify:
      action: &was_saved
        code: |
          export default ({ calls, tool }) =>
            calls.some(({ name, result }) => name === tool && result.saved) || `Nothing is saved yet. Call ${tool}.`;
      input: { calls: "@header.toolCalls", tool: SAVE_HEADER }

  - name: lines
    action:
      continueFrom: header
      prompt: Now save its lines.
      tools: [SAVE_LINES]
      maxRounds: 5
    verify:
      action: *was_saved
      # The model may have saved the lines along with the header, so this looks at the whole conversation.
      input: { calls: "@lines.conversation.toolCalls", tool: SAVE_LINES }

  - name: totals
    action:
      continueFrom: lines
      prompt: Do the lines add up to the total? If not, read the invoice again and save what you got wrong.
      tools: [SAVE_HEADER, SAVE_LINES]
      maxRounds: 6
    # The ledger does the sum, whatever the model says. A tool can be a guardrail if it answers {ok, reason}.
    verify:
      action: { toolName: CHECK_TOTALS }
      input: { draft_id: "@draft.id" }

  - name: invoice
    dependsOn: [totals]
    action: { toolName: GET_DRAFT }
    input: { draft_id: "@draft.id" }
