/** The plugins that JupyterLab 4 and Notebook 7 load. */

import { ILayoutRestorer } from '@jupyterlab/application';
import type { JupyterFrontEnd, JupyterFrontEndPlugin } from '@jupyterlab/application';
import { ICommandPalette } from '@jupyterlab/apputils';
import { INotebookTracker } from '@jupyterlab/notebook';
import { IRenderMimeRegistry } from '@jupyterlab/rendermime';

import { CHART_TYPE } from './chart/figure';
import { ChartRenderer } from './notebook/chart-renderer';
import { TablesRenderer } from './notebook/tables-renderer';
import { SidePanel } from './panel/side-panel';
import { TABLES_TYPE } from './table/data';

/** Ahead of the HTML and the PNG in the same bundle, and of plotly.py's renderer. */
const RANK = -1;
const SHOW_PANEL = 'atrisk:show-panel';

const outputs: JupyterFrontEndPlugin<void> = {
  id: 'atrisk:outputs',
  description: "Draws atrisk's charts, and adds tools to its tables.",
  autoStart: true,
  requires: [IRenderMimeRegistry],
  optional: [INotebookTracker],
  activate(_: JupyterFrontEnd, registry: IRenderMimeRegistry, notebooks: INotebookTracker | null) {
    // Both are safe in an untrusted notebook: the figure is disarmed, and the HTML sanitised.
    registry.addFactory(
      { safe: true, mimeTypes: [CHART_TYPE], createRenderer: () => new ChartRenderer(notebooks) },
      RANK
    );
    registry.addFactory(
      { safe: true, mimeTypes: [TABLES_TYPE], createRenderer: given => new TablesRenderer(given) },
      RANK
    );
  }
};

const panel: JupyterFrontEndPlugin<void> = {
  id: 'atrisk:panel',
  description: "Lists a notebook's data sets and fits, and atrisk's commands.",
  autoStart: true,
  requires: [INotebookTracker],
  optional: [ICommandPalette, ILayoutRestorer],
  activate(
    app: JupyterFrontEnd,
    notebooks: INotebookTracker,
    palette: ICommandPalette | null,
    restorer: ILayoutRestorer | null
  ) {
    const widget = new SidePanel(notebooks);
    app.shell.add(widget, 'left', { rank: 450 });
    restorer?.add(widget, widget.id);
    app.commands.addCommand(SHOW_PANEL, {
      label: 'Show Data, Fits and Commands',
      execute: () => app.shell.activateById(widget.id)
    });
    palette?.addItem({ command: SHOW_PANEL, category: 'atrisk' });
  }
};

export default [outputs, panel];
