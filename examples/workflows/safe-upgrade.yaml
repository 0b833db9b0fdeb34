# To see the rollback, say no at the gate, or give another release:
# 2.5.0 fails its tests on the clone, and 2.6.0 fails only once it is live.
title: Upgrade a machine safely
description: Tries a release on a clone, asks for approval, and installs it. A failure or a no undoes all that was done.
gateway_id: example
onFailure: rollback

input_schema:
  type: object
  properties:
    machine: { type: string, description: The machine to upgrade, default: web-1 }
    release: { type: string, description: The release to install, default: 2.4.0 }

steps:
  - name: clone
    action: { toolName: CLONE_MACHINE }
    input: { machine: "@input.machine", release: "@input.release" }
    compensate:
      action: { toolName: DELETE_CLONE }
      input: { machine: "@clone.name" }

  # The test is a step of its own: a rollback undoes only steps that completed, so "clone" must not be the one to fail.
  - name: test
    action: { toolName: TEST_MACHINE }
    input: { machine: "@clone.name" }
    verify:
      action: &passed
        code: |
          export default ({ report }) => report.ok || report.reason;
      input: { report: "@test" }

  - name: approve
    dependsOn: [test]
    action:
      signalName: approval
      approval: true
      message: "@input.release passed its tests on @clone.name. Install it on @input.machine?"
    config: { timeoutMs: 86400000 } # A day without an answer counts as a no.

  - name: commit
    dependsOn: [approve]
    action: { toolName: INSTALL_RELEASE }
    input: { machine: "@input.machine", release: "@input.release" }
    compensate:
      action: { toolName: INSTALL_RELEASE }
      input: { machine: "@commit.machine", release: "@commit.previous" }

  - name: test_live
    action: { toolName: TEST_MACHINE }
    input: { machine: "@commit.machine" }
    verify:
      action: *passed
      input: { report: "@test_live" }

  - name: tidy_up
    dependsOn: [test_live]
    action: { toolName: DELETE_CLONE }
    input: { machine: "@clone.name" }

output: "@commit"
