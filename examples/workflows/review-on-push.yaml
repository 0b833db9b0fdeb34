title: Review a change when it is pushed
description: A push that GitHub has signed starts code-review. A newer push to the same change replaces it.
gateway_id: example

# Opens POST /hooks/review-on-push, which refuses every delivery until SECRET_EXAMPLE_HOOK is set.
webhook:
  verify: github
  secret: "@secrets.EXAMPLE_HOOK"
  when: { ref: "@ctx.request.headers.x-github-event", eq: push }
  input: { branch: "@ctx.request.body.ref" }

concurrency: { limit: 1, key: "@input.branch", overflow: replace }

input_schema:
  type: object
  properties:
    branch: { type: string, description: "The branch, which is named after its change", default: refs/heads/PR-58 }

steps:
  - name: change
    input: { branch: "@input.branch" }
    action:
      code: |
        export default ({ branch }) => ({ id: branch.split("/").at(-1) });

  - name: review
    action: { workflowId: code-review }
    input: { change_id: "@change.id" }

  - name: announce
    action: { toolName: POST_MESSAGE }
    input: { channel: reviews, text: "@change.id was reviewed: @review.verdict" }
