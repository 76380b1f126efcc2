/** Writes a note as a line of the language. */

import type { Scale } from './figure';

export interface Note {
  x: string;
  /** Empty to point at the first curve. */
  y: string;
  text: string;
  /** Counting from 1; absent for the last panel, which is the default. */
  panel?: number;
}

/** What a coordinate's field may hold. Nothing else can get into the cell unquoted. */
export const COORDINATE_PATTERN = String.raw`-?(\d+\.?\d*|\.\d+)([eE][+\-]?\d+)?|\d{4}-\d\d-\d\d`;
const DATE = /^\d{4}-\d\d-\d\d$/;

export function calloutCode({ x, y, text, panel }: Note): string {
  const parts = y
    ? [coordinate(x), coordinate(y), quote(text)]
    : [coordinate(x), `text = ${quote(text)}`];
  if (panel !== undefined) {
    parts.push(`panel = ${panel}`);
  }
  return `callout(${parts.join(', ')})`;
}

/** A picked value as it goes in a coordinate's field. */
export function formatCoordinate(value: number, scale: Scale, digits: number): string {
  if (scale === 'date') {
    return new Date(value).toISOString().slice(0, 'yyyy-mm-dd'.length);
  }
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));
}

function coordinate(field: string): string {
  return DATE.test(field) ? `as.Date("${field}")` : field;
}

function quote(text: string): string {
  const oneLine = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ');
  return `"${oneLine.replace(/[\\"]/g, '\\$&')}"`;
}
