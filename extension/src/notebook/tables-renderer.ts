/** Shows an output's own HTML, sanitised and typeset by Jupyter, with tools on its tables. */

import { Clipboard } from '@jupyterlab/apputils';
import { RenderedHTML } from '@jupyterlab/rendermime';
import type { IRenderMime } from '@jupyterlab/rendermime';

import { TABLES_TYPE, readTables } from '../table/data';
import { addTableTools } from '../table/tools';

export class TablesRenderer extends RenderedHTML {
  constructor(options: IRenderMime.IRendererOptions) {
    super({ ...options, mimeType: 'text/html' });
  }

  override async renderModel(model: IRenderMime.IMimeModel): Promise<void> {
    const { 'text/html': html, 'text/plain': text } = model.data;
    if (html === undefined) {
      this.node.textContent = typeof text === 'string' ? text : '';
      return;
    }
    await super.renderModel(model);
    addTableTools(this.node, readTables(model.data[TABLES_TYPE]), {
      copy: contents => Clipboard.copyToSystem(contents),
      outputs: () => this.node.closest('.jp-OutputArea')
    });
  }
}
