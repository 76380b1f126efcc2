/** The side panel's lists of the notebook's data sets and fits. */

import { element } from '../controls/elements';
import type { DataSet, Fit, Overview } from '../notebook/questions';

export class OverviewView {
  readonly node = element('div', 'atrisk-overview');
  /** What is on show, so that an answer that changes nothing does not take the focus away. */
  private shown = '';
  private readonly collapsed = new Set<string>();

  show(overview: Overview): void {
    const json = JSON.stringify(overview);
    if (json === this.shown) {
      return;
    }
    this.shown = json;
    const data = overview.data.map(set => this.dataSet(set));
    this.node.replaceChildren(
      ...section('Data', data, 'None yet. Try trial <- read.csv("trial.csv").'),
      ...section('Fits', overview.fits.map(fit), 'None yet. A fit shows here once it has a name.')
    );
  }

  explain(message: string): void {
    this.shown = '';
    this.node.replaceChildren(element('p', 'atrisk-hint', message));
  }

  private dataSet({ name, rows, columns }: DataSet): HTMLElement {
    const size = `${counted(rows, 'row')}, ${counted(columns.length, 'column')}`;
    const lines = columns.map(column =>
      line('td', column.name, column.type, column.missing.toLocaleString('en-US'))
    );
    const details = element(
      'details',
      'atrisk-data-set',
      element('summary', '', element('code', '', name), element('span', 'atrisk-hint', size)),
      element(
        'table',
        '',
        element('thead', '', line('th', 'Column', 'Type', 'Missing')),
        element('tbody', '', ...lines)
      )
    );
    details.open = !this.collapsed.has(name);
    details.addEventListener('toggle', () => {
      this.collapsed[details.open ? 'delete' : 'add'](name);
    });
    return details;
  }
}

function section(title: string, items: HTMLElement[], whenEmpty: string): HTMLElement[] {
  const body = items.length > 0 ? items : [element('p', 'atrisk-hint', whenEmpty)];
  return [element('h2', '', title), ...body];
}

function fit({ name, kind, description }: Fit): HTMLElement {
  return element(
    'div',
    'atrisk-fit',
    element('code', '', name),
    element('span', 'atrisk-hint', kind),
    element('div', '', description)
  );
}

function line(tag: 'td' | 'th', ...cells: string[]): HTMLElement {
  return element('tr', '', ...cells.map(text => element(tag, '', text)));
}

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
