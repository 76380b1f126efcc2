/** The plugins that JupyterLab 4 and Notebook 7 load. */

import { ILayoutRestorer } from '@jupyterlab/application';
import type { JupyterFrontEnd, JupyterFrontEndPlugin } from '@jupyterlab/application';
import { ICommandPalette } from '@jupyterlab/apputils';
import { INotebookTracker } from '@jupyterlab/notebook';
import { IRenderMimeRegistry } from '@jupyterlab/rendermime';

import { CHART_TYPE } from './chart/figure';
import { ChartRenderer } from './notebook/chart-renderer';
import { runsAtrisk, share } from './notebook/share';
import { TablesRenderer } from './notebook/tables-renderer';
import { SidePanel } from './panel/side-panel';
import { TABLES_TYPE } from './table/data';

/** Ahead of the HTML and the PNG in the same bundle, and of plotly.py's renderer. */
const RANK = -1;
const SHOW_PANEL = 'atrisk:show-panel';
const SHARE = 'atrisk:share';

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

/** schema/share.json puts the command in the notebook's toolbar. */
const sharing: JupyterFrontEndPlugin<void> = {
  id: 'atrisk:share',
  description: 'Saves a notebook as one page that opens anywhere.',
  autoStart: true,
  requires: [INotebookTracker],
  optional: [ICommandPalette],
  activate(
    { commands }: JupyterFrontEnd,
    notebooks: INotebookTracker,
    palette: ICommandPalette | null
  ) {
    commands.addCommand(SHARE, {
      label: ({ toolbar, hideCode }) =>
        toolbar ? 'Share' : `Share as One HTML Page${hideCode ? ', with Code Folded' : ''}`,
      caption: 'Download this notebook as one page that opens anywhere',
      isVisible: () => runsAtrisk(notebooks.currentWidget),
      execute: async ({ hideCode }) => {
        if (runsAtrisk(notebooks.currentWidget)) {
          await share(notebooks.currentWidget, hideCode === true);
        }
      }
    });
    palette?.addItem({ command: SHARE, category: 'atrisk' });
    palette?.addItem({ command: SHARE, category: 'atrisk', args: { hideCode: true } });

    const update = () => commands.notifyCommandChanged(SHARE);
    notebooks.currentChanged.connect(update);
    notebooks.widgetAdded.connect((_, added) => {
      added.model?.metadataChanged.connect(update);
      void added.context.ready.then(update);
    });
  }
};

export default [outputs, panel, sharing];
