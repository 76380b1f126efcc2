/** Writes a table as CSV, Markdown or LaTeX, with every digit of its numbers. */

import type { Cell, Table } from './data';

export interface Format {
  name: string;
  extension: string;
  /** Goes before the text in a file. */
  prefix: string;
  write(table: Table): string;
}

export const FORMATS: Format[] = [
  // Without a byte-order mark, Excel does not read a file as UTF-8.
  { name: 'CSV', extension: 'csv', prefix: '\uFEFF', write: csv },
  { name: 'Markdown', extension: 'md', prefix: '', write: markdown },
  { name: 'LaTeX', extension: 'tex', prefix: '', write: latex }
];

/** The heading and the rows, all of one length. Rows that were left out show as dots. */
function grid(table: Table, write: (cell: number | string) => string): string[][] {
  const body = table.rows.map((row): Cell[] =>
    table.columns.map((_, index) => (row.kind === 'gap' ? '...' : (row.cells?.[index] ?? null)))
  );
  return [table.columns, ...body].map(row => row.map(cell => (cell === null ? '' : write(cell))));
}

function numericColumns(table: Table): boolean[] {
  return table.columns.map((_, index) =>
    table.rows.some(row => typeof row.cells?.[index] === 'number')
  );
}

/** A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/;
const PLAIN_NUMBER = /^[+-]?\d+(\.\d+)?$/;

function csv(table: Table): string {
  const rows = grid(table, cell => {
    if (typeof cell === 'number') {
      return String(cell);
    }
    const text = FORMULA.test(cell) && !PLAIN_NUMBER.test(cell) ? `'${cell}` : cell;
    // Where the separator is a semicolon or a tab, those would start a new, unguarded cell.
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return lines(rows.map(row => row.join(',')));
}

function markdown(table: Table): string {
  const [heading = [], ...body] = grid(table, cell => markdownText(String(cell)));
  const rule = numericColumns(table).map(isNumeric => (isNumeric ? '---:' : ':---'));
  const rows = [heading, rule, ...body].map(row => `| ${row.join(' | ')} |`);
  return lines(table.caption ? [`**${markdownText(table.caption)}**`, '', ...rows] : rows);
}

function markdownText(text: string): string {
  return text.replace(/[\\`*_[\]<>|$&~]/g, '\\$&').replace(/\s+/g, ' ');
}

function latex(table: Table): string {
  const cells = grid(table, cell =>
    typeof cell === 'number' ? latexNumber(cell) : latexText(cell)
  );
  const [heading = '', ...body] = cells.map(row => `${row.join(' & ')} \\\\`);
  const alignment = numericColumns(table).map(isNumeric => (isNumeric ? 'r' : 'l'));
  return lines([
    '\\begin{table}',
    '\\centering',
    ...(table.caption ? [`\\caption{${latexText(table.caption)}}`] : []),
    `\\begin{tabular}{${alignment.join('')}}`,
    '\\hline',
    heading,
    '\\hline',
    ...body,
    '\\hline',
    '\\end{tabular}',
    '\\end{table}'
  ]);
}

function latexNumber(value: number): string {
  const [mantissa, exponent] = String(value).split('e');
  if (exponent !== undefined) {
    return `$${mantissa} \\times 10^{${Number(exponent)}}$`;
  }
  return value < 0 ? `$${value}$` : String(value);
}

/** Brackets and stars are braced because, at the start of a row, `\\` would take them as its own. */
const LATEX_SPELLINGS: Record<string, string> = {
  '\\': '\\textbackslash{}',
  '~': '\\textasciitilde{}',
  '^': '\\textasciicircum{}',
  '[': '{[}',
  '*': '{*}',
  '<': '$<$',
  '>': '$>$',
  '|': '$|$',
  '−': '$-$',
  '≤': '$\\le$',
  '≥': '$\\ge$',
  '∞': '$\\infty$',
  '²': '$^2$',
  Σ: '$\\Sigma$',
  Δ: '$\\Delta$',
  α: '$\\alpha$',
  β: '$\\beta$',
  γ: '$\\gamma$',
  θ: '$\\theta$',
  λ: '$\\lambda$',
  μ: '$\\mu$',
  ρ: '$\\rho$',
  σ: '$\\sigma$',
  τ: '$\\tau$',
  χ: '$\\chi$'
};

function latexText(text: string): string {
  return text
    .replace(/\s+/g, ' ')
    .replace(/./gu, sign => LATEX_SPELLINGS[sign] ?? sign.replace(/[&%$#_{}]/, '\\$&'));
}

function lines(rows: string[]): string {
  return `${rows.join('\n')}\n`;
}
