# The alert AL-7 follows a deploy, and so asks before it reverts. AL-8 takes the other branch, and asks nobody.
title: Respond to an alert
description: Gathers evidence, reverts a fresh deploy or adds capacity, waits for the service to recover, and tells the team.
gateway_id: example

input_schema:
  type: object
  properties:
    alert_id: { type: string, description: The alert that fired, default: AL-7 }

steps:
  - name: alert
    action: { toolName: GET_ALERT }
    input: { id: "@input.alert_id" }

  # These two read only the alert, so they run at the same time.
  - name: logs
    action: { toolName: LIST_ERRORS }
    input: { service: "@alert.service" }

  - name: deploy
    action: { toolName: GET_LAST_DEPLOY }
    input: { service: "@alert.service" }

  # One branch: a deploy in the last hour is the suspect. If "approve" is skipped, so is "revert".
  - name: approve
    when: { ref: "@deploy.minutes_ago", lte: 60 }
    action:
      signalName: approval
      approval: true
      message: "@alert.summary, and @deploy.id went out @deploy.minutes_ago minutes ago. Revert it?"
    input: { errors: "@logs.errors" }

  - name: revert
    dependsOn: [approve]
    action: { toolName: REVERT_DEPLOY }
    input: { service: "@alert.service", deploy_id: "@deploy.id" }

  # The other branch destroys nothing, so it has no gate.
  - name: scale
    when: { ref: "@deploy.minutes_ago", gt: 60 }
    action: { toolName: ADD_REPLICAS }
    input: { service: "@alert.service", count: 2 }

  # The branches join here. The one that was skipped reads as null.
  - name: remedy
    config: { onSkipped: run }
    input: { revert: "@revert.done", scale: "@scale.done" }
    action:
      code: |
        export default ({ revert, scale }) => revert ?? scale;

  - name: recovery
    dependsOn: [remedy]
    action: { toolName: GET_HEALTH }
    input: { service: "@alert.service" }
    loop: { until: { ref: "@recovery.healthy" }, delayMs: 5000, maxIterations: 12 }
    verify: { ref: "@recovery.healthy" }

  - name: report
    dependsOn: [recovery]
    action: { toolName: POST_MESSAGE }
    input:
      channel: incidents
      text: "@alert.service is healthy again. @remedy. The main error was: @logs.errors[0]"
