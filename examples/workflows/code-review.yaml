# The agent that calls this workflow does the instruction steps, and answers each with STEP_SUBMIT. On a terminal, you do.
# It is shown one step's input at a time. An answer that misses the schema or fails "verify" is refused with the reason.
title: Review a change, step by step
description: Guides the caller through a change file by file, checks its findings against the diff, and posts the review.
gateway_id: example

input_schema:
  type: object
  properties:
    change_id: { type: string, description: The change to review, default: PR-58 }

steps:
  - name: change
    action: { toolName: GET_CHANGE }
    input: { id: "@input.change_id" }

  - name: findings
    forEach: { ref: "@change.files" }
    config: { onError: fail } # No verdict on a change that was only partly read.
    action:
      instruction: List the bugs in this diff, quoting the code at fault. Answer [] if there are none.
    input: { purpose: "@change.title", path: "@item.path", diff: "@item.diff" }
    outputSchema:
      type: array
      items:
        type: object
        properties: { quote: { type: string, minLength: 1 }, problem: { type: string } }
        required: [quote, problem]
    verify:
      input: { found: "@findings", diff: "@item.diff" }
      action:
        code: |
          export default function ({ found, diff }) {
            const stray = found.find(({ quote }) => !diff.includes(quote));
            return stray ? `The diff does not contain "${stray.quote}". Quote it exactly.` : true;
          }

  - name: comments
    input: { files: "@change.files", findings: "@findings" }
    action:
      code: |
        export default ({ files, findings }) =>
          files.flatMap(({ path }, index) => findings[index].map((finding) => ({ ...finding, path })));

  - name: decision
    action:
      instruction: Decide whether the change can be merged as it is.
    input: { purpose: "@change.title", comments: "@comments" }
    outputSchema:
      type: object
      properties: { verdict: { enum: [approve, request_changes] } }
      required: [verdict]

  - name: review
    action: { toolName: POST_REVIEW }
    input: { id: "@input.change_id", verdict: "@decision.verdict", comments: "@comments" }
