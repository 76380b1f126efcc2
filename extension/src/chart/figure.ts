/** The figure and the marker of docs/formats.md, and their reading from an untrusted notebook. */

export const CHART_TYPE = 'application/vnd.atrisk.chart.v1+json';
export const FIGURE_TYPE = 'application/vnd.plotly.v1+json';

export type Coordinate = number | string | null;

export interface Trace {
  type?: string;
  mode?: string;
  x?: Coordinate[];
  y?: Coordinate[];
  text?: string | string[];
  xaxis?: string;
  yaxis?: string;
  line?: { shape?: string };
  legendgroup?: string;
  opacity?: number;
  visible?: boolean | 'legendonly';
  meta?: { group?: string | null; role?: string };
}

export interface Annotation {
  name?: string;
  visible?: boolean;
  xref?: string;
  x?: Coordinate;
  y?: Coordinate;
  ax?: number;
  ay?: number;
}

export interface AxisLayout {
  range?: (number | string)[];
  tickvals?: number[];
  ticktext?: string[];
}

export interface Layout {
  height?: number;
  width?: number;
  dragmode?: false;
  annotations?: Annotation[];
  [axis: `${'x' | 'y'}axis${string}`]: AxisLayout | undefined;
}

export interface Figure {
  data: Trace[];
  layout: Layout;
}

export type Scale = 'linear' | 'log' | 'date' | 'category';

export interface RiskRow {
  trace: number;
  start: number;
  times: number[];
  counts: number[];
}

export interface Panel {
  xaxis: string;
  yaxis: string;
  x_scale: Scale;
  y_scale: Scale;
  categories?: string[];
  at_risk?: { resolution: number | null; rows: RiskRow[] } | null;
}

export interface Marker {
  description: string;
  width: number;
  min_width: number;
  height: number;
  after_line: number | null;
  dark: Record<string, string>;
  panels: Panel[];
}

export interface ChartSource {
  figure: Figure;
  marker: Marker;
}

const MARKER_DEFAULTS: Marker = {
  description: 'Chart',
  width: 720,
  min_width: 420,
  height: 480,
  after_line: null,
  dark: {},
  panels: []
};

/** Each can make the browser fetch an address, directly or by changing the layout. */
const FETCHING_KEYS = new Set(['images', 'template', 'updatemenus', 'sliders']);
/** Plotly follows `href` and applies `style`, which can hold a `url()`. */
const TAG_WITH_ATTRIBUTES = /<(\w+) [^<>]*>/g;
const HARMLESS_TAG = /^<span style="(?:[\w\s:;#%.,-]|rgba?\([\d\s.,]*\))*">$/;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Returns a copy that is safe to draw. Throws if this is not a figure of the kernel's kind. */
export function readChart(figure: unknown, marker: unknown): ChartSource {
  if (!isObject(figure) || !isObject(marker) || !isObject(figure.layout)) {
    throw new Error('the figure has no layout or no marker');
  }
  if (!Array.isArray(figure.data) || !figure.data.every(isScatter)) {
    throw new Error("the figure's data is not a list of scatter traces");
  }
  const json = JSON.stringify({ data: figure.data, layout: figure.layout }, disarm);
  return { figure: JSON.parse(json) as Figure, marker: { ...MARKER_DEFAULTS, ...marker } };
}

function isScatter(trace: unknown): boolean {
  return (
    isObject(trace) &&
    (trace.type ?? 'scatter') === 'scatter' &&
    Array.isArray(trace.x) &&
    Array.isArray(trace.y)
  );
}

function disarm(key: string, value: unknown): unknown {
  if (FETCHING_KEYS.has(key)) {
    return undefined;
  }
  if (typeof value !== 'string') {
    return value;
  }
  return value.replace(TAG_WITH_ATTRIBUTES, (tag, name: string) =>
    HARMLESS_TAG.test(tag) ? tag : `<${name}>`
  );
}

/** The layout's key for an axis: `x2` is at `xaxis2`. */
export function axisKey(id: string): `${'x' | 'y'}axis${string}` {
  return `${id.startsWith('x') ? 'x' : 'y'}axis${id.slice(1)}`;
}

export function groupsOf(figure: Figure): string[] {
  return [...new Set(figure.data.flatMap(trace => trace.meta?.group ?? []))];
}
