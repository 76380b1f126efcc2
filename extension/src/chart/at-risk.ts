/** Keeps the numbers at risk under the ticks, whatever part of the time axis is in view. */

import { axisKey } from './figure';
import type { Figure, Panel, RiskRow } from './figure';
import { changeLayout, drawnAxis } from './plotly';
import type { Changes, Plot, Plotly } from './plotly';

/** Room for a tick's label, or for a count of six digits. */
const PIXELS_PER_TICK = 64;
const ROUND_MULTIPLES = [1, 2, 5];

export async function alignNumbersAtRisk(
  plotly: Plotly,
  plot: Plot,
  original: Figure,
  panel: Panel
): Promise<void> {
  if (!panel.at_risk || panel.x_scale === 'date') {
    return;
  }
  const { rows, resolution } = panel.at_risk;
  const key = axisKey(panel.xaxis);
  const axis = drawnAxis(plot, panel.xaxis);
  const home = original.layout[key];
  const isHome = String(axis.range) === String(home?.range);

  const ends = [axis.p2c(0), axis.p2c(axis._length)];
  const view = { from: Math.min(...ends), to: Math.max(...ends) };
  const room = Math.max(2, Math.floor(axis._length / PIXELS_PER_TICK));
  const choose = panel.x_scale === 'log' ? logTicks : linearTicks;
  const ticks = (isHome ? home?.tickvals : undefined) ?? choose(view, room, resolution ?? 0);
  if (String(ticks) === String(plot.layout[key]?.tickvals)) {
    return;
  }

  const columns = rows.map(row => {
    const trace = original.data[row.trace];
    if (isHome) {
      return { x: trace?.x, y: trace?.y, text: trace?.text };
    }
    const text = ticks.map(time => numberAtRisk(row, time).toLocaleString('en-US'));
    return { x: ticks, y: ticks.map(() => trace?.y?.[0]), text };
  });
  await plotly.update(
    plot,
    {
      x: columns.map(column => column.x),
      y: columns.map(column => column.y),
      text: columns.map(column => column.text)
    },
    { [`${key}.tickvals`]: ticks, [`${key}.ticktext`]: (isHome && home?.ticktext) || null },
    rows.map(row => row.trace)
  );
}

/** A row's label is an annotation named after its legend group, which Plotly does not hide. */
export async function hideLabelsOfHiddenRows(plotly: Plotly, plot: Plot): Promise<void> {
  const hidden = plot.data.filter(trace => trace.visible === 'legendonly');
  const hiddenGroups = new Set(hidden.flatMap(trace => trace.legendgroup ?? []));
  const changes: Changes = {};
  plot.layout.annotations?.forEach(({ name = '', visible = true }, index) => {
    if (visible === hiddenGroups.has(name)) {
      changes[`annotations[${index}].visible`] = !visible;
    }
  });
  await changeLayout(plotly, plot, changes);
}

function numberAtRisk(row: RiskRow, time: number): number {
  if (time < row.start) {
    return 0;
  }
  return row.counts[row.times.findIndex(change => change >= time)] ?? 0;
}

interface View {
  from: number;
  to: number;
}

/** At most `room` round times, each a multiple of `resolution`. Time before 0 gets none. */
function linearTicks({ from, to }: View, room: number, resolution: number): number[] {
  const least = Math.max((to - from) / room, resolution);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * (ROUND_MULTIPLES.find(multiple => multiple * power >= least) ?? 10);
  const first = Math.ceil(Math.max(from, 0) / step);
  const candidates = Array.from({ length: room + 1 }, (_, index) => tidy((first + index) * step));
  return [...new Set(candidates)].filter(time => time <= to);
}

function logTicks(view: View, room: number, resolution: number): number[] {
  const lowest = Math.floor(Math.log10(view.from));
  const decades = Math.ceil(Math.log10(view.to)) - lowest;
  if (decades <= 1) {
    return linearTicks(view, Math.ceil(room / 2), resolution);
  }
  const multiples = decades * ROUND_MULTIPLES.length <= room ? ROUND_MULTIPLES : [1];
  const stride = Math.ceil(decades / room);
  return Array.from({ length: room + 1 }, (_, index) => 10 ** (lowest + index * stride))
    .flatMap(power => multiples.map(multiple => tidy(multiple * power)))
    .filter(time => time >= Math.max(view.from, resolution) && time <= view.to);
}

/** 3 × 0.1 must be 0.3 exactly, or those who leave at 0.3 would not be counted there. */
function tidy(time: number): number {
  return Number(time.toPrecision(12));
}
