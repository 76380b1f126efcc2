/** Saves a notebook as one page. The kernel writes it, with the code behind `atrisk export`. */

import { Notification } from '@jupyterlab/apputils';
import type { NotebookPanel } from '@jupyterlab/notebook';

import { downloadText } from '../controls/download';
import { askExport } from './questions';

/** Jupyter's server drops the connection on a message of more than 10 MiB. */
const LARGEST_MESSAGE = 10_000_000;
const NOTICE = { autoClose: 5000 };

export function runsAtrisk(panel: NotebookPanel | null): panel is NotebookPanel {
  return panel?.model?.defaultKernelLanguage === 'atrisk';
}

/** Shares the notebook as it is on the screen, saved or not, and tells the user how that went. */
export async function share(panel: NotebookPanel, hideCode: boolean): Promise<void> {
  const name = (panel.context.localPath.split('/').at(-1) ?? '').replace(/\.ipynb$/, '');
  const id = Notification.emit('Making the page, once running cells end…', 'in-progress', {
    autoClose: false
  });
  try {
    const { html, warnings } = await makePage(panel, name, hideCode);
    downloadText(html, `${name}.html`);
    Notification.update({ id, type: 'success', message: `Downloaded ${name}.html`, ...NOTICE });
    for (const warning of warnings) {
      Notification.warning(warning, { autoClose: false });
    }
  } catch (error) {
    const reason = error instanceof Error ? error.message : String(error);
    Notification.update({ id, type: 'error', message: `Cannot share: ${reason}` });
  }
}

async function makePage(panel: NotebookPanel, name: string, hideCode: boolean) {
  const kernel = panel.sessionContext.session?.kernel;
  if (!kernel) {
    throw new Error('start the kernel first, as it writes the page.');
  }
  // Cells that are still queued must first store their outputs.
  await kernel.requestKernelInfo();
  const request = { notebook: JSON.stringify(panel.model?.toJSON()), name, hide_code: hideCode };
  if (new Blob([JSON.stringify(request)]).size > LARGEST_MESSAGE) {
    throw new Error('the notebook is over 10 MB. Save it, and use atrisk export in a terminal.');
  }
  return askExport(kernel, request);
}
