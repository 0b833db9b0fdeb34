# The table "archive" takes too long, and shows the workflow giving up.
title: Export a table and wait for the file
description: Starts an export, and asks for its status until it is ready.
gateway_id: example

input_schema:
  type: object
  properties:
    table: { type: string, description: The table to export, default: orders }

steps:
  - name: job
    action: { toolName: START_EXPORT }
    input: { table: "@input.table" }

  - name: poll
    action: { toolName: GET_EXPORT }
    input: { id: "@job.id" }
    loop:
      until: &ready { ref: "@poll.status", eq: ready }
      delayMs: 500
      maxIterations: 10
    # A loop that reaches its cap succeeds with its last output. This makes that a failure.
    verify: *ready

output: { file: "@poll.file" }
