/** Adds copying, downloading and the link to a chart to tables that are already in the page. */

import { MARK_EVENT } from '../chart/marks';
import type { Mark } from '../chart/marks';
import { downloadText, fileName } from '../controls/download';
import { element } from '../controls/elements';
import { Toolbar } from '../controls/toolbar';
import type { Row, Table } from './data';
import { FORMATS } from './formats';

const SHORTENED = ' Only the rows shown are in it; write.csv() saves them all.';

export interface Surroundings {
  copy(text: string): Promise<void> | void;
  /** The element that holds all the outputs of the table's cell. */
  outputs(): Element | null;
}

export function addTableTools(host: HTMLElement, tables: Table[], around: Surroundings): void {
  host.querySelectorAll<HTMLTableElement>('table.atrisk-table').forEach((node, index) => {
    const table = tables[index];
    if (!table) {
      return;
    }
    const toolbar = new Toolbar('Table tools');
    addExports(toolbar, table, around);
    linkRows(toolbar, node, table, around);
    // The tools go below the table's footnotes, which share a block with it.
    const block = node.closest('.atrisk > *') ?? node;
    const wrapper = element('div', 'atrisk-table-tools');
    block.replaceWith(wrapper);
    wrapper.append(block, toolbar.node);
  });
}

function addExports(toolbar: Toolbar, table: Table, around: Surroundings): void {
  const caveat = table.rows.some(row => row.kind === 'gap') ? SHORTENED : '';
  toolbar.addLabel('Copy');
  for (const format of FORMATS) {
    toolbar.add(format.name, `Copy as ${format.name}`, () => {
      const copy = async () => around.copy(format.write(table));
      copy().then(
        () => toolbar.say(`Copied.${caveat}`),
        () => toolbar.say('The browser does not allow copying here. Download it instead.')
      );
    });
  }
  toolbar.addLabel('Download');
  for (const format of FORMATS) {
    toolbar.add(format.name, `Download as ${format.name}`, () => {
      const name = fileName(table.caption || 'table', format.extension);
      downloadText(format.prefix + format.write(table), name);
      toolbar.say(caveat);
    });
  }
}

function linkRows(toolbar: Toolbar, node: HTMLTableElement, table: Table, around: Surroundings) {
  const linked = [...(node.tBodies[0]?.rows ?? [])].flatMap((line, index) => {
    const mark = markOf(table.rows[index]);
    return mark ? [{ line, mark }] : [];
  });
  if (linked.length === 0) {
    return;
  }
  let current = -1;
  const select = (index: number) => {
    linked[current]?.line.classList.remove('atrisk-marked-row');
    current = index;
    linked[current]?.line.classList.add('atrisk-marked-row');
    const detail = linked[current]?.mark ?? {};
    chartOf(node, around)?.dispatchEvent(new CustomEvent(MARK_EVENT, { detail }));
  };
  linked.forEach(({ line }, index) => {
    line.addEventListener('mouseenter', () => select(index));
    line.addEventListener('mouseleave', () => select(-1));
  });
  const next = () => select((current + 1) % linked.length);
  const stepper = toolbar.addForKeyboard('Next row', 'Mark the next row on the chart', next);
  stepper.addEventListener('blur', () => select(-1));
}

function markOf(row: Row | undefined): Mark | undefined {
  const mark = { group: row?.group ?? undefined, time: row?.time ?? undefined };
  return mark.group === undefined && mark.time === undefined ? undefined : mark;
}

/** A fit's chart follows its table. Failing that, the table describes the last chart above it. */
function chartOf(table: Element, around: Surroundings): Element | undefined {
  const charts = [...(around.outputs()?.querySelectorAll('.atrisk-chart') ?? [])];
  const follows = (chart: Element) =>
    table.compareDocumentPosition(chart) & Node.DOCUMENT_POSITION_FOLLOWING;
  return charts.find(follows) ?? charts.at(-1);
}
