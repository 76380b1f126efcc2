/** Gives all of an axis's ticks the same decimals, as in print. Plotly writes 1 beside 0.8. */

import { axisKey } from './figure';
import type { Panel } from './figure';
import { changeLayout, drawnAxis } from './plotly';
import type { Changes, Plot, Plotly } from './plotly';

/** Beyond this, Plotly's own exponents read better. */
const MOST_DECIMALS = 5;

export async function evenTickDecimals(plotly: Plotly, plot: Plot, panel: Panel): Promise<void> {
  const changes: Changes = {};
  for (const id of [panel.xaxis, panel.yaxis]) {
    const { type, tickmode, dtick, tickformat } = drawnAxis(plot, id);
    if (type !== 'linear' || tickmode !== 'auto') {
      continue;
    }
    // A step is 1, 2 or 5 times a power of ten, but for rounding.
    const decimals = -Math.floor(Math.log10(Number(dtick) * 1.001));
    const format = decimals > 0 && decimals <= MOST_DECIMALS ? `.${decimals}f` : '';
    if (format !== (tickformat ?? '')) {
      changes[`${axisKey(id)}.tickformat`] = format;
    }
  }
  await changeLayout(plotly, plot, changes);
}
