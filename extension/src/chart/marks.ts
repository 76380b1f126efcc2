/** Marks on a chart the group or the time that a table's row describes. */

import { element } from '../controls/elements';
import { groupsOf } from './figure';
import type { ChartSource, Panel } from './figure';
import { drawnAxis, frameOf } from './plotly';
import type { Box, Plot, Plotly } from './plotly';

const DIMMED = 0.2;

export interface Mark {
  group?: string;
  time?: number;
}

/** Sent to a chart's element, with a `Mark` as its detail; an empty one clears the chart. */
export const MARK_EVENT = 'atrisk-mark';

export async function showMark(
  plotly: Plotly,
  plot: Plot,
  { figure, marker }: ChartSource,
  { group, time }: Mark
): Promise<void> {
  const isDrawn = group !== undefined && groupsOf(figure).includes(group);
  const opacity = figure.data.map(trace => {
    const isOther = isDrawn && (trace.meta?.group ?? group) !== group;
    return (trace.opacity ?? 1) * (isOther ? DIMMED : 1);
  });
  if (opacity.some((value, index) => value !== (plot.data[index]?.opacity ?? 1))) {
    await plotly.update(plot, { opacity }, {});
  }

  plot.querySelectorAll('.atrisk-mark').forEach(node => node.remove());
  for (const panel of marker.panels) {
    const place = group === undefined ? 0 : (panel.categories ?? []).indexOf(group) + 1;
    if (place > 0) {
      const along = panel.y_scale === 'category' ? 'y' : 'x';
      overlay(plot, 'atrisk-mark-category', strip(plot, panel, along, place - 0.5, place + 0.5));
    } else if (time !== undefined && (isDrawn || groupsOf(figure).length <= 1 || !group)) {
      overlay(plot, 'atrisk-mark-time', strip(plot, panel, 'x', time, time));
    }
  }
}

/** The part of a panel between two values of one axis; `undefined` when that is out of view. */
function strip(
  plot: Plot,
  panel: Panel,
  along: 'x' | 'y',
  from: number,
  to: number
): Box | undefined {
  const axis = drawnAxis(plot, along === 'x' ? panel.xaxis : panel.yaxis);
  const ends = [axis.c2p(from), axis.c2p(to)];
  const start = Math.max(Math.min(...ends), 0);
  const length = Math.min(Math.max(...ends), axis._length) - start;
  if (!(length >= 0)) {
    return undefined;
  }
  const frame = frameOf(plot, panel);
  return along === 'x'
    ? { ...frame, left: frame.left + start, width: length }
    : { ...frame, top: frame.top + start, height: length };
}

function overlay(plot: Plot, className: string, box: Box | undefined): void {
  if (!box) {
    return;
  }
  const node = element('div', `atrisk-mark ${className}`);
  for (const side of ['left', 'top', 'width', 'height'] as const) {
    node.style[side] = `${box[side]}px`;
  }
  plot.append(node);
}
