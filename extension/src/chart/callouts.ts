/** Moves callouts that cover one another or leave the frame, after a zoom or a resize. */

import type { Annotation, Figure, Panel } from './figure';
import { changeLayout, drawnAxis, frameOf } from './plotly';
import type { Box, Changes, Plot, Plotly, Point } from './plotly';

const GAP = 3;
const TARGET_ROOM = 16;
const SEARCH_STEP = 8;

export async function arrangeCallouts(
  plotly: Plotly,
  plot: Plot,
  original: Figure,
  panel: Panel
): Promise<void> {
  const frame = frameOf(plot, panel);
  const callouts = (original.layout.annotations ?? []).flatMap(
    (annotation, index) => measure(plot, panel, annotation, index) ?? []
  );
  // No note may hide a point that an arrow shows.
  const obstacles = callouts.map(({ target }) => around(target, TARGET_ROOM, TARGET_ROOM));
  const changes: Changes = {};
  for (const { index, target, wanted } of callouts) {
    const box = shifted(wanted, shortestMove(wanted, frame, obstacles));
    obstacles.push(box);
    const ax = Math.round(box.left + box.width / 2 - target.x);
    const ay = Math.round(box.top + box.height / 2 - target.y);
    const shown = plot.layout.annotations?.[index];
    if (ax !== shown?.ax || ay !== shown.ay) {
      changes[`annotations[${index}].ax`] = ax;
      changes[`annotations[${index}].ay`] = ay;
    }
  }
  await changeLayout(plotly, plot, changes);
}

interface Callout {
  index: number;
  target: Point;
  /** Where the kernel put it. Starting there each time makes undoing a zoom undo the move. */
  wanted: Box;
}

/** `undefined` for any other annotation, and for a callout whose point is out of view. */
function measure(plot: Plot, panel: Panel, note: Annotation, index: number): Callout | undefined {
  const label = plot.querySelector<SVGRectElement>(`.annotation[data-index="${index}"] rect.bg`);
  if (!label || note.name !== 'callout' || (note.xref ?? 'x') !== panel.xaxis) {
    return undefined;
  }
  const [x, y] = [drawnAxis(plot, panel.xaxis), drawnAxis(plot, panel.yaxis)];
  const target = { x: x._offset + x.r2p(note.x ?? null), y: y._offset + y.r2p(note.y ?? null) };
  const centre = { x: target.x + (note.ax ?? 0), y: target.y + (note.ay ?? 0) };
  const wanted = around(centre, label.width.baseVal.value, label.height.baseVal.value);
  return { index, target, wanted };
}

function around(centre: Point, width: number, height: number): Box {
  return { left: centre.x - width / 2, top: centre.y - height / 2, width, height };
}

function shortestMove(box: Box, frame: Box, obstacles: Box[]): Point {
  let best = { x: 0, y: 0 };
  let distance = Infinity;
  for (const x of shiftsWithin(box.left - frame.left, frame.width - box.width)) {
    for (const y of shiftsWithin(box.top - frame.top, frame.height - box.height)) {
      const candidate = shifted(box, { x, y });
      if (Math.hypot(x, y) < distance && !obstacles.some(other => touch(candidate, other))) {
        best = { x, y };
        distance = Math.hypot(x, y);
      }
    }
  }
  return best;
}

/** Moves along one axis that bring `position` between 0 and `room`, the least of them included. */
function shiftsWithin(position: number, room: number): number[] {
  const nearest = Math.max(0, Math.min(position, room));
  const length = Math.max(0, Math.floor(room / SEARCH_STEP) + 1);
  const grid = Array.from({ length }, (_, index) => index * SEARCH_STEP);
  return [nearest, ...grid].map(target => target - position);
}

function shifted(box: Box, by: Point): Box {
  return { ...box, left: box.left + by.x, top: box.top + by.y };
}

function touch(a: Box, b: Box): boolean {
  return (
    a.left < b.left + b.width + GAP &&
    b.left < a.left + a.width + GAP &&
    a.top < b.top + b.height + GAP &&
    b.top < a.top + a.height + GAP
  );
}
