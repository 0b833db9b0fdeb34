title: Report new tickets
description: Posts each open ticket to the chat once, however often it runs.
gateway_id: example

# To poll, add: schedule: { cron: "*/5 * * * *" }
# A poll that begins while the last one is still at work is cancelled.
concurrency: { limit: 1, overflow: skip }

# Saved when a run succeeds. The next run reads it as @ctx.state.open.
state: { open: "@report.open" }

input_schema:
  type: object
  properties:
    subject: { type: string, description: "Opens a ticket first, so that there is something new", default: "" }

steps:
  - name: customer
    when: { ref: "@input.subject", neq: "" }
    action: { toolName: OPEN_TICKET }
    input: { subject: "@input.subject" }

  - name: desk
    dependsOn: [customer]
    config: { onSkipped: run }
    action: { toolName: LIST_OPEN_TICKETS }

  - name: posts
    # Tickets that an earlier run has posted are passed over.
    forEach: { ref: "@desk.tickets", onceBy: "@item.id" }
    action: { toolName: POST_MESSAGE }
    input: { channel: support, text: "@item.subject" }

  - name: report
    input: { posts: "@posts", tickets: "@desk.tickets", before: "@ctx.state.open" }
    action:
      code: |
        export default ({ posts, tickets, before }) => ({
          new: posts.filter(Boolean).map(({ text }) => text),
          open: tickets.length,
          open_before: before,
        });
