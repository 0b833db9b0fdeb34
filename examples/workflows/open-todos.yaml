# To use it on notes of your own, change the folder that "files" is given in ../mcp.json.
title: Collect open to-dos
description: Reads every Markdown note in a folder, and reports the boxes that are not ticked yet.
gateway_id: files

input_schema:
  type: object
  properties:
    pattern: { type: string, description: Which notes to read, default: "**/*.md" }

steps:
  - name: notes
    action:
      toolName: search_files
      # The server answers with one path to a line, or with a sentence if there is none.
      transformCode: |
        export default ({ content }) => (content === "No matches found" ? [] : content.split("\n").sort());
    input: { path: ".", pattern: "@input.pattern" }

  - name: texts
    forEach: { ref: "@notes", concurrency: 4 }
    action: { toolName: read_text_file }
    input: { path: "@item" }
    # A report that left a note out would look complete.
    config: { onError: fail }

  - name: summary
    input: { paths: "@notes", texts: "@texts" }
    action:
      code: |
        export default function ({ paths, texts }: { paths: string[]; texts: { content: string }[] }) {
          const todos = texts.flatMap(({ content }, index) => {
            const note = paths[index].split(/[\\/]/).pop();
            return [...content.matchAll(/^\s*[-*+] \[ \] (.+)/gm)].map(([, task]) => `${task} (${note})`);
          });
          return { notes_read: paths.length, open: todos.length, todos };
        }
