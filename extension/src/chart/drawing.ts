/** A figure drawn by Plotly, and the changes that a reader can make to it. */

import { download, fileName } from '../controls/download';
import { alignNumbersAtRisk, hideLabelsOfHiddenRows } from './at-risk';
import { arrangeCallouts } from './callouts';
import { axisKey } from './figure';
import type { ChartSource } from './figure';
import { showMark } from './marks';
import type { Mark } from './marks';
import { drawnAxis, loadPlotly } from './plotly';
import type { Changes, Plot, Plotly } from './plotly';
import { inOriginalColours, themed } from './theme';
import { evenTickDecimals } from './ticks';

/** The figure's own config is ignored: in someone else's notebook it could name any address. */
const CONFIG = { displayModeBar: false, doubleClick: 'reset', showTips: false, typesetMath: false };
/** A chart 720 pixels wide then has 300 dots an inch across a page. */
const PNG_SCALE = 3;

export class Drawing {
  static async create(
    node: HTMLElement,
    source: ChartSource,
    width: number,
    dark: boolean
  ): Promise<Drawing> {
    const plotly = await loadPlotly();
    const { data, layout } = themed(source, dark);
    if (matchMedia('(hover: none)').matches) {
      // A finger dragged over a chart means to scroll the page; the toolbar zooms instead.
      layout.dragmode = false;
    }
    const size = { width, height: source.marker.height };
    const plot = await plotly.newPlot(node, data, { ...layout, ...size }, CONFIG);
    return new Drawing(plotly, plot, source, dark);
  }

  private constructor(
    private readonly plotly: Plotly,
    readonly plot: Plot,
    private readonly source: ChartSource,
    readonly dark: boolean
  ) {}

  /** Brings the ticks, numbers at risk and callouts in line with what is now in view. */
  async tidy(): Promise<void> {
    const { figure, marker } = this.source;
    await hideLabelsOfHiddenRows(this.plotly, this.plot);
    for (const panel of marker.panels) {
      await alignNumbersAtRisk(this.plotly, this.plot, figure, panel);
      await evenTickDecimals(this.plotly, this.plot, panel);
      await arrangeCallouts(this.plotly, this.plot, figure, panel);
    }
  }

  async resize(width: number): Promise<void> {
    if (width !== this.plot.layout.width) {
      await this.plotly.relayout(this.plot, { width });
    }
  }

  /** Shows the part of each x axis between two fractions of what is now in view. */
  async moveView(from: number, to: number): Promise<void> {
    const changes: Changes = {};
    for (const panel of this.source.marker.panels) {
      const axis = drawnAxis(this.plot, panel.xaxis);
      const range = [from, to].map(fraction => axis.l2r(axis.p2l(fraction * axis._length)));
      changes[`${axisKey(panel.xaxis)}.range`] = range;
    }
    await this.plotly.relayout(this.plot, changes);
  }

  async resetView(): Promise<void> {
    const changes: Changes = {};
    for (const id of this.source.marker.panels.flatMap(panel => [panel.xaxis, panel.yaxis])) {
      const range = this.source.figure.layout[axisKey(id)]?.range;
      changes[`${axisKey(id)}.${range ? 'range' : 'autorange'}`] = range ? [...range] : true;
    }
    await this.plotly.relayout(this.plot, changes);
  }

  /** Does what a click on the group's entry in the legend does. */
  async toggleGroup(group: string): Promise<void> {
    const { data } = this.plot;
    const members = data.flatMap((trace, index) => (trace.meta?.group === group ? [index] : []));
    const isHidden = members.some(index => data[index]?.visible === 'legendonly');
    await this.plotly.update(this.plot, { visible: isHidden || 'legendonly' }, {}, members);
    await this.tidy();
  }

  mark(mark: Mark): Promise<void> {
    return showMark(this.plotly, this.plot, this.source, mark);
  }

  /** Saves what is in view, in light colours whatever the theme, as it is meant for paper. */
  async save(format: 'png' | 'svg'): Promise<void> {
    const figure = inOriginalColours(this.plot, this.source.figure);
    const { width, height } = this.plot._fullLayout;
    const options = { format, width, height, scale: format === 'png' ? PNG_SCALE : 1 };
    const url = await this.plotly.toImage({ ...figure, config: CONFIG }, options);
    download(url, fileName(this.source.marker.description.split(/[.:] /)[0] ?? '', format));
  }

  erase(): void {
    this.plotly.purge(this.plot);
  }
}
