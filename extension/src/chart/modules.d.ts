declare module 'plotly.js-cartesian-dist-min' {
  const plotly: unknown;
  export default plotly;
}

/** The build turns a font into a data URL. */
declare module '*.ttf' {
  const url: string;
  export default url;
}
