/** The script of a saved page: it brings each chart's picture to life, and adds tools to tables. */

import { isObject, readChart } from './chart/figure';
import { ChartView, giveUp } from './chart/view';
import { element } from './controls/elements';
import { readTables } from './table/data';
import { addTableTools } from './table/tools';

/** The text of style/outputs.css, which the build puts here. */
declare const OUTPUT_STYLES: string;

function storedIn(host: Element): Record<string, unknown> {
  const json = host.querySelector(':scope > script[type="application/json"]')?.textContent;
  const stored: unknown = JSON.parse(json ?? '{}');
  return isObject(stored) ? stored : {};
}

function start(): void {
  document.head.append(element('style', '', OUTPUT_STYLES));
  for (const host of document.querySelectorAll<HTMLElement>('div.atrisk-chart')) {
    try {
      const { figure, marker } = storedIn(host);
      new ChartView(host, readChart(figure, marker));
    } catch (error) {
      giveUp(host, error);
    }
  }
  for (const host of document.querySelectorAll<HTMLElement>('div.atrisk-tables')) {
    addTableTools(host, readTables(storedIn(host)), {
      copy: text => navigator.clipboard.writeText(text),
      outputs: () => host.parentElement
    });
  }
}

if (document.readyState === 'loading') {
  document.addEventListener('DOMContentLoaded', start);
} else {
  start();
}
