/** Moves callouts that cover one another or leave the frame, after a zoom or a resize. */

import type { Figure, Panel } from './figure';
import { frameOf, fromWindow } from './plotly';
import type { Box, Changes, Plot, Plotly, Point } from './plotly';

const GAP = 3;
const SEARCH_STEP = 8;

export async function arrangeCallouts(
  plotly: Plotly,
  plot: Plot,
  original: Figure,
  panel: Panel
): Promise<void> {
  const frame = frameOf(plot, panel);
  const placed: Box[] = [];
  const changes: Changes = {};
  original.layout.annotations?.forEach((callout, index) => {
    const isOurs = callout.name === 'callout' && (callout.xref ?? 'x') === panel.xaxis;
    const box = isOurs ? measure(plot, index) : undefined;
    const shown = plot.layout.annotations?.[index];
    if (!box || !shown) {
      return;
    }
    // Starting from the kernel's choice each time means that undoing a zoom undoes the move.
    const home = { x: callout.ax ?? 0, y: callout.ay ?? 0 };
    const drift = { x: (shown.ax ?? 0) - home.x, y: (shown.ay ?? 0) - home.y };
    const wanted = shifted(box, { x: -drift.x, y: -drift.y });
    const move = shortestMove(wanted, frame, placed);
    placed.push(shifted(wanted, move));
    if (Math.hypot(move.x - drift.x, move.y - drift.y) > 1) {
      changes[`annotations[${index}].ax`] = home.x + move.x;
      changes[`annotations[${index}].ay`] = home.y + move.y;
    }
  });
  if (Object.keys(changes).length > 0) {
    await plotly.update(plot, {}, changes);
  }
}

/** `undefined` when the callout's point is out of view, and Plotly has left it out. */
function measure(plot: Plot, index: number): Box | undefined {
  const label = plot.querySelector(`.annotation[data-index="${index}"] rect.bg`);
  if (!label) {
    return undefined;
  }
  const bounds = label.getBoundingClientRect();
  const start = fromWindow(plot, bounds.left, bounds.top);
  const end = fromWindow(plot, bounds.right, bounds.bottom);
  return { left: start.x, top: start.y, width: end.x - start.x, height: end.y - start.y };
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
