/** The two changes that the extension makes to a notebook. Both are ordinary cell text. */

import { CodeCell } from '@jupyterlab/cells';
import { NotebookActions } from '@jupyterlab/notebook';
import type { INotebookTracker, NotebookPanel } from '@jupyterlab/notebook';

/**
 * Adds `code` to the cell that shows `output`, after a line counted from 1 or else at the end,
 * and runs the cell. Returns the reason when it cannot.
 */
export function addLineAndRun(
  notebooks: INotebookTracker | null,
  output: HTMLElement,
  code: string,
  afterLine: number | null
): string | undefined {
  const panel = notebooks?.find(candidate => candidate.node.contains(output));
  const cell = panel?.content.widgets.find(candidate => candidate.node.contains(output));
  if (!panel || !(cell instanceof CodeCell)) {
    return `This chart is not in a notebook's cell. Add this line to its code: ${code}`;
  }
  if (cell.readOnly) {
    return `This cell is read-only. In a copy of it, add: ${code}`;
  }
  if (cell.model.isDirty && afterLine !== null) {
    return 'The cell has changed since it drew this chart. Run it, then add the note.';
  }

  const text = cell.model.sharedModel;
  const lines = text.getSource().trimEnd().split('\n');
  const offset = lines.slice(0, afterLine ?? lines.length).join('\n').length;
  text.updateSource(offset, offset, `\n${code}`);
  panel.content.activeCellIndex = panel.content.widgets.indexOf(cell);
  panel.content.deselectAll();
  void NotebookActions.run(panel.content, panel.sessionContext);
  return undefined;
}

/** Puts `code` in the active cell if that is an empty code cell, and else in a new one below. */
export function insertCell(panel: NotebookPanel, code: string): void {
  const notebook = panel.content;
  const active = notebook.activeCell;
  if (active instanceof CodeCell && !active.readOnly && !active.model.sharedModel.getSource()) {
    active.model.sharedModel.setSource(code);
  } else {
    const index = notebook.activeCellIndex + 1;
    const cell = { cell_type: 'code', source: code, metadata: { trusted: true } };
    notebook.model?.sharedModel.insertCell(index, cell);
    notebook.activeCellIndex = index;
    notebook.deselectAll();
  }
  void notebook.scrollToItem(notebook.activeCellIndex).then(() => {
    notebook.activate();
    notebook.mode = 'edit';
  });
}
