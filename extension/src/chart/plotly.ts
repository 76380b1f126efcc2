/** The part of plotly.js that the charts use, and the geometry of a drawn plot. */

import { axisKey } from './figure';
import type { Coordinate, Figure, Layout, Panel, Trace } from './figure';

export type Changes = Record<string, unknown>;

/**
 * An axis as drawn. Plotly has no public way to turn pixels into data, so these are its
 * internals; the browser tests exercise each of them.
 * `d` is data as written, `c` its number, `l` that number on a linear scale, `r` a value as
 * ranges and annotations write it, and `p` pixels.
 */
export interface DrawnAxis {
  range: [number | string, number | string];
  type: string;
  tickmode: string;
  dtick: number | string;
  tickformat?: string;
  _offset: number;
  _length: number;
  d2c(value: Coordinate): number | undefined;
  c2p(value: number): number;
  r2p(value: Coordinate): number;
  p2c(pixels: number): number;
  p2l(pixels: number): number;
  l2r(value: number): number | string;
}

export interface Plot extends HTMLDivElement {
  data: Trace[];
  layout: Layout;
  _fullLayout: { width: number; height: number } & Record<`${'x' | 'y'}axis${string}`, DrawnAxis>;
  on(event: `plotly_${'relayout' | 'restyle' | 'doubleclick'}`, listener: () => void): void;
}

export interface Plotly {
  newPlot(node: HTMLElement, data: Trace[], layout: Layout, config: Changes): Promise<Plot>;
  relayout(plot: Plot, layout: Changes): Promise<Plot>;
  /** Unlike `relayout`, this emits neither `plotly_relayout` nor `plotly_restyle`. */
  update(plot: Plot, traces: Changes, layout: Changes, indices?: number[]): Promise<Plot>;
  toImage(figure: Figure & { config: Changes }, options: Changes): Promise<string>;
  purge(node: HTMLElement): void;
}

let fontAdded: Promise<void> | undefined;

/** Fetches plotly.js, 1.5 MB, and the charts' font when the first chart is shown. */
export async function loadPlotly(): Promise<Plotly> {
  fontAdded ??= import('./font').then(font => font.addFont());
  const [module] = await Promise.all([import('plotly.js-cartesian-dist-min'), fontAdded]);
  return module.default as Plotly;
}

/** Redraws only if there is something to change. */
export async function changeLayout(plotly: Plotly, plot: Plot, changes: Changes): Promise<void> {
  if (Object.keys(changes).length > 0) {
    await plotly.update(plot, {}, changes);
  }
}

export interface Point {
  x: number;
  y: number;
}

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

export function drawnAxis(plot: Plot, id: string): DrawnAxis {
  const axis = plot._fullLayout[axisKey(id)];
  if (!axis) {
    throw new Error(`the figure has no axis ${id}`);
  }
  return axis;
}

/** A panel's frame, in pixels from the plot's corner. */
export function frameOf(plot: Plot, panel: Panel): Box {
  const x = drawnAxis(plot, panel.xaxis);
  const y = drawnAxis(plot, panel.yaxis);
  return { left: x._offset, top: y._offset, width: x._length, height: y._length };
}

/** A place in the window, in pixels from the plot's corner. A narrow page scales the plot down. */
export function fromWindow(plot: Plot, x: number, y: number): Point {
  const bounds = plot.getBoundingClientRect();
  const scale = bounds.width / plot._fullLayout.width;
  return { x: (x - bounds.left) / scale, y: (y - bounds.top) / scale };
}
