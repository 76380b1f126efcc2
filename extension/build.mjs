// Builds labextension/: the extension that Jupyter loads, and the script of a saved page.

import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import process from 'node:process';

import { build } from 'esbuild';

rmSync('lib', { recursive: true, force: true });
const common = {
  bundle: true,
  target: 'es2022',
  logLevel: 'warning',
  loader: { '.ttf': 'dataurl' }
};

// Jupyter's builder takes plain JavaScript, and splits off what is imported dynamically.
await build({
  ...common,
  entryPoints: ['src/index.ts'],
  outdir: 'lib',
  splitting: true,
  format: 'esm',
  packages: 'external'
});
execFileSync(
  process.execPath,
  [
    'node_modules/@jupyter/builder/lib/build-labextension.js',
    '--core-package-file',
    'node_modules/@jupyterlab/core-meta/core.package.json',
    '.'
  ],
  { stdio: ['ignore', 'ignore', 'inherit'] }
);

await build({
  ...common,
  entryPoints: ['src/standalone.ts'],
  outfile: 'labextension/standalone.js',
  minify: true,
  define: { OUTPUT_STYLES: JSON.stringify(readFileSync('style/outputs.css', 'utf8')) }
});
