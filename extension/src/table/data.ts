/** The tables of docs/formats.md, at full precision. */

import { isObject } from '../chart/figure';

export const TABLES_TYPE = 'application/vnd.atrisk.tables.v1+json';

export type Cell = number | string | null;

export interface Row {
  kind: 'data' | 'indented' | 'total' | 'heading' | 'gap';
  cells?: Cell[];
  group?: string | null;
  time?: number | null;
}

export interface Table {
  caption?: string | null;
  columns: string[];
  rows: Row[];
}

/** No tables at all if any is malformed, since they are matched to the HTML by position. */
export function readTables(data: unknown): Table[] {
  const tables = isObject(data) ? data.tables : undefined;
  return Array.isArray(tables) && tables.every(isTable) ? tables : [];
}

function isTable(table: unknown): table is Table {
  return (
    isObject(table) &&
    Array.isArray(table.columns) &&
    Array.isArray(table.rows) &&
    table.rows.every(isObject)
  );
}
