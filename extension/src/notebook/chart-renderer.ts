/** Shows a chart output in a notebook. */

import type { INotebookTracker } from '@jupyterlab/notebook';
import type { IRenderMime } from '@jupyterlab/rendermime';
import { Widget } from '@lumino/widgets';

import { CHART_TYPE, FIGURE_TYPE, isObject, readChart } from '../chart/figure';
import { ChartView, giveUp } from '../chart/view';
import { element } from '../controls/elements';
import { addLineAndRun } from './editing';

export class ChartRenderer extends Widget implements IRenderMime.IRenderer {
  private view?: ChartView;

  constructor(private readonly notebooks: INotebookTracker | null) {
    super();
  }

  renderModel(model: IRenderMime.IMimeModel): Promise<void> {
    this.view?.dispose();
    const host = element('div', 'atrisk-chart', picture(model));
    this.node.replaceChildren(host);
    try {
      const source = readChart(model.data[FIGURE_TYPE], model.data[CHART_TYPE]);
      const annotate = (code: string) =>
        addLineAndRun(this.notebooks, host, code, source.marker.after_line);
      this.view = new ChartView(host, source, annotate);
    } catch (error) {
      giveUp(host, error);
    }
    return Promise.resolve();
  }

  override dispose(): void {
    this.view?.dispose();
    super.dispose();
  }
}

/** The chart's PNG, or its description when the bundle has none. */
function picture({ data, metadata }: IRenderMime.IMimeModel): HTMLElement {
  const { 'image/png': png, 'text/plain': text } = data;
  const description = typeof text === 'string' ? text : 'A chart that cannot be shown';
  if (typeof png !== 'string') {
    return element('p', '', description);
  }
  const image = element('img');
  image.src = `data:image/png;base64,${png}`;
  image.alt = description;
  const size = metadata['image/png'];
  if (isObject(size) && typeof size.width === 'number') {
    image.width = size.width;
  }
  return image;
}
