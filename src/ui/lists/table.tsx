import type { ReactNode } from "react";

export interface Column<Row> {
  title: string;
  cell(row: Row): ReactNode;
  /** `main` takes the spare width. `extra` is hidden on a narrow screen. */
  kind?: "main" | "extra" | "actions";
}

interface Props<Row> {
  columns: Column<Row>[];
  rows: Row[];
  keyOf(row: Row): string | number;
}

export function Table<Row>({ columns, rows, keyOf }: Props<Row>): ReactNode {
  return (
    <div className="card">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" data-kind={kind}>
                <span className={kind === "actions" ? "unseen" : undefined}>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} data-kind={kind}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
