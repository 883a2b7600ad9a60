import { gatherDataCharts } from "../../src/report/data-section.js";
import { queryTable } from "../../src/sql/query.js";
import { profileTable } from "../../src/table/profile/profile.js";
import { withWorkspace } from "../../src/table/workspace.js";

/** The profile and charts of the table that `sql` generates. */
export function gatherFrom(sql: string, { charts = [], targets = [] }) {
  return withWorkspace({}, async (ws) => {
    const nothing = { sql: "(SELECT 1 AS one)", columns: [{ name: "one", type: "number" as const }], rowCount: 1 };
    const table = await queryTable(ws, nothing, sql);
    const profile = await profileTable(ws, table);
    return { profile, data: await gatherDataCharts(ws, table, { profile, charts, targets }) };
  });
}

export function salesSql(rows: number) {
  return `
    SELECT (i % 100)::DOUBLE AS size, ['a', 'a', 'b', 'c'][i % 4 + 1] AS kind, (hash(i) % 1000)::DOUBLE AS noise,
      TIMESTAMP '2024-01-01' + INTERVAL (i) HOUR AS sold, i % 100 >= 80 AS large, 2 * size + i % 4 AS price
    FROM range(${rows}) AS rows(i)`;
}
