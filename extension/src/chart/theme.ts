/** Follows the page's theme. Figures arrive in light colours, with a map to dark ones. */

import type { ChartSource, Figure } from './figure';

/** A page is dark when its text is light, whatever its theme is called. */
export function isDark(node: Element): boolean {
  const channels = getComputedStyle(node).color.match(/[\d.]+/g) ?? [];
  const [red = 0, green = 0, blue = 0] = channels.map(Number);
  return 0.299 * red + 0.587 * green + 0.114 * blue > 128;
}

/** Calls `listener` when the theme may have changed. Returns the function that stops this. */
export function watchTheme(listener: () => void): () => void {
  // JupyterLab hides the whole page for one frame as it changes theme.
  const observer = new MutationObserver(() => requestAnimationFrame(listener));
  observer.observe(document.body, { attributeFilter: ['data-jp-theme-name', 'class'] });
  const preference = matchMedia('(prefers-color-scheme: dark)');
  preference.addEventListener('change', listener);
  return () => {
    observer.disconnect();
    preference.removeEventListener('change', listener);
  };
}

/** A copy of the figure, for Plotly to draw and change. */
export function themed({ figure, marker }: ChartSource, dark: boolean): Figure {
  const replacements = new Map(dark ? Object.entries(marker.dark) : []);
  const swap = (colour: unknown) =>
    typeof colour === 'string' ? (replacements.get(colour) ?? colour) : colour;
  const json = JSON.stringify(figure, (key, value: unknown) => {
    if (!key.endsWith('color')) {
      return value;
    }
    return Array.isArray(value) ? value.map(swap) : swap(value);
  });
  return JSON.parse(json) as Figure;
}

/** A copy of the figure as it is now shown, in the colours of `original`. */
export function inOriginalColours(shown: Figure, original: Figure): Figure {
  const copy = JSON.parse(JSON.stringify({ data: shown.data, layout: shown.layout })) as Figure;
  restoreColours(copy, original);
  return copy;
}

function restoreColours(shown: unknown, original: unknown): void {
  if (!(shown instanceof Object && original instanceof Object)) {
    return;
  }
  const target = shown as Record<string, unknown>;
  for (const [key, value] of Object.entries(original)) {
    if (key.endsWith('color')) {
      target[key] = value;
    } else {
      restoreColours(target[key], value);
    }
  }
}
