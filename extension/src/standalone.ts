/** The script of a saved page: it brings each chart's picture to life. */

import { readChart } from './chart/figure';
import { ChartView, giveUp } from './chart/view';
import { element } from './controls/elements';

/** The text of style/outputs.css, which the build puts here. */
declare const OUTPUT_STYLES: string;

function drawCharts(): void {
  document.head.append(element('style', '', OUTPUT_STYLES));
  for (const host of document.querySelectorAll<HTMLElement>('div.atrisk-chart')) {
    try {
      const json = host.querySelector('script[type="application/json"]')?.textContent ?? '';
      const { figure, marker } = JSON.parse(json) as Record<string, unknown>;
      new ChartView(host, readChart(figure, marker));
    } catch (error) {
      giveUp(host, error);
    }
  }
}

if (document.readyState === 'loading') {
  document.addEventListener('DOMContentLoaded', drawCharts);
} else {
  drawCharts();
}
