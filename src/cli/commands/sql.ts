import { type ColumnOf, tableOf, type View } from "../../render/document.js";
import { type SqlResult, sql } from "../../reports/sql.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { books } = await invocation.open();
  await invocation.show(sql(books, invocation.args[0] ?? ""), resultView);
}

function resultView({ columns, rows }: SqlResult): View {
  const column = (name: string): ColumnOf<(typeof rows)[number]> => {
    const isNumeric = rows.every((row) => typeof row[name] !== "string");
    return {
      title: name,
      ...(isNumeric ? { align: "right" } : { shrink: "wrap" }),
      cell: ({ [name]: value }) => {
        // Sums of decimals end in noise.
        return String(
          typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(12)) : (value ?? "NULL"),
        );
      },
    };
  };
  return {
    blocks: () => [rows.length > 0 ? tableOf(rows, columns.map(column)) : { kind: "paragraph", text: "No rows." }],
    sheet: () => ({ header: columns, rows: rows.map((row) => columns.map((name) => row[name])) }),
  };
}
