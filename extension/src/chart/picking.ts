/** Turns a click into the place on a chart that it means. */

import type { Panel, Trace } from './figure';
import { drawnAxis, frameOf, fromWindow } from './plotly';
import type { DrawnAxis, Plot, Point } from './plotly';

/** How many pixels a click may miss a line or a point by. */
const REACH = 12;
/** A data point wins over the line through it unless it is this many pixels further off. */
const POINT_PULL = 6;
const PICKABLE_ROLES = new Set(['curve', 'points', 'censor']);

/** A place in a panel's own units. */
export interface Place extends Point {
  panel: number;
}

export interface Pick {
  place: Place;
  /** Whether the click was on a line or a point, and has been moved exactly onto it. */
  onData: boolean;
}

/** `undefined` for a click outside every panel. */
export function pick(plot: Plot, panels: Panel[], event: MouseEvent): Pick | undefined {
  const click = fromWindow(plot, event.clientX, event.clientY);
  for (const [index, panel] of panels.entries()) {
    const frame = frameOf(plot, panel);
    const at = { x: click.x - frame.left, y: click.y - frame.top };
    if (at.x < 0 || at.y < 0 || at.x > frame.width || at.y > frame.height) {
      continue;
    }
    const axes = { x: drawnAxis(plot, panel.xaxis), y: drawnAxis(plot, panel.yaxis) };
    const traces = plot.data.filter(trace => isPickable(trace, panel));
    const nearest = nearestOnData(traces, axes, at);
    const point = nearest ?? { x: valueAt(axes.x, at.x), y: valueAt(axes.y, at.y) };
    return { place: { ...point, panel: index }, onData: nearest !== undefined };
  }
  return undefined;
}

interface Axes {
  x: DrawnAxis;
  y: DrawnAxis;
}

function isPickable(trace: Trace, panel: Panel): boolean {
  return (
    PICKABLE_ROLES.has(trace.meta?.role ?? '') &&
    (trace.visible ?? true) === true &&
    (trace.xaxis ?? 'x') === panel.xaxis &&
    (trace.yaxis ?? 'y') === panel.yaxis
  );
}

function nearestOnData(traces: Trace[], axes: Axes, at: Point): Point | undefined {
  let nearest: Point | undefined;
  let least = REACH;
  const consider = (point: Point, pull: number) => {
    const distance = Math.hypot(axes.x.c2p(point.x) - at.x, axes.y.c2p(point.y) - at.y) - pull;
    if (distance < least) {
      [nearest, least] = [point, distance];
    }
  };
  const x = valueAt(axes.x, at.x);
  for (const trace of traces) {
    const points = pointsOf(trace, axes);
    points.forEach((point, index) => {
      consider(point, POINT_PULL);
      const next = points[index + 1];
      if (next && trace.meta?.role === 'curve' && point.x < x && x < next.x) {
        consider({ x, y: heightBetween(point, next, x, trace, axes) }, 0);
      }
    });
  }
  return nearest;
}

/** A gap in a line is a point of NaNs, which is never near anything. */
function pointsOf(trace: Trace, axes: Axes): Point[] {
  return (trace.x ?? []).map((x, index) => ({
    x: axes.x.d2c(x) ?? NaN,
    y: axes.y.d2c(trace.y?.[index] ?? null) ?? NaN
  }));
}

function heightBetween(from: Point, to: Point, x: number, trace: Trace, axes: Axes): number {
  if (trace.line?.shape === 'hv' || from.y === to.y) {
    return from.y;
  }
  // A segment is straight on the screen, which on a log axis it is not in the data.
  const [left, right] = [axes.x.c2p(from.x), axes.x.c2p(to.x)];
  const [start, end] = [axes.y.c2p(from.y), axes.y.c2p(to.y)];
  return valueAt(axes.y, start + ((end - start) * (axes.x.c2p(x) - left)) / (right - left));
}

/** The value at a pixel, with no more digits than a pixel can tell apart. */
function valueAt(axis: DrawnAxis, pixels: number): number {
  const value = axis.p2c(pixels);
  const unit = 10 ** Math.floor(Math.log10(Math.abs(axis.p2c(pixels + 1) - value)));
  return Number((Math.round(value / unit) * unit).toPrecision(12));
}
