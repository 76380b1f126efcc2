/**
 * A live chart in a page. Nothing in this folder imports from JupyterLab, so an exported page
 * runs the same code.
 */

import { element } from '../controls/elements';
import { Toolbar } from '../controls/toolbar';
import { Drawing } from './drawing';
import { groupsOf } from './figure';
import type { ChartSource } from './figure';
import { MARK_EVENT } from './marks';
import type { Mark } from './marks';
import { NoteForm } from './note-form';
import type { Annotate } from './note-form';
import { pick } from './picking';
import { isDark, watchTheme } from './theme';

/** With more groups than this, a button for each would be a trap for the Tab key. */
const MOST_GROUP_BUTTONS = 12;

export class ChartView {
  /** Takes the room that the plot needs once it is scaled to fit. */
  private readonly frame = element('div', 'atrisk-frame');
  private readonly canvas = element('div', 'atrisk-plot');
  private readonly toolbar = new Toolbar('Chart tools');
  private readonly noteForm?: NoteForm;
  private readonly resizes = new ResizeObserver(() => this.refresh());
  private readonly stopWatchingTheme = watchTheme(() => this.refresh());
  /** What `host` showed at first, which is the chart's picture. */
  private readonly fallback: Element[];
  private drawing?: Drawing;
  /** Plotly's calls must not overlap, so each waits for the one before. */
  private queue = Promise.resolve();
  private isDisposed = false;

  /** Replaces the children of `host` once it is in view, and restores them if drawing fails. */
  constructor(
    private readonly host: HTMLElement,
    private readonly source: ChartSource,
    annotate?: Annotate
  ) {
    this.fallback = [...host.children];
    this.frame.setAttribute('role', 'img');
    this.frame.setAttribute('aria-label', source.marker.description);
    this.frame.append(this.canvas);
    if (annotate && source.marker.panels.length > 0) {
      this.noteForm = new NoteForm(source.marker.panels, annotate);
      this.canvas.addEventListener('click', event => this.offerNote(event));
    }
    this.fillToolbar();
    host.addEventListener(MARK_EVENT, event => {
      this.change(drawing => drawing.mark((event as CustomEvent<Mark>).detail));
    });
    this.resizes.observe(host);
  }

  dispose(): void {
    this.isDisposed = true;
    this.resizes.disconnect();
    this.stopWatchingTheme();
    void this.queue.then(() => this.drawing?.erase());
  }

  private fillToolbar(): void {
    const { toolbar, noteForm } = this;
    const on = (step: (drawing: Drawing) => Promise<void>) => () => this.change(step);
    const move = (from: number, to: number) => on(drawing => drawing.moveView(from, to));
    const save = (format: 'png' | 'svg') => on(drawing => drawing.save(format));
    const reset = on(drawing => drawing.resetView());

    if (noteForm) {
      toolbar.add('Add note', 'Add a note', () => noteForm.open());
    }
    toolbar.add('Reset zoom', 'Reset zoom', reset);
    toolbar.addLabel('Download');
    toolbar.add('PNG', 'Download as PNG', save('png'));
    toolbar.add('SVG', 'Download as SVG', save('svg'));
    toolbar.addForKeyboard('+', 'Zoom in', move(0, 0.5));
    toolbar.addForKeyboard('−', 'Zoom out', move(0, 2));
    toolbar.addForKeyboard('←', 'Move left', move(-0.5, 0.5));
    toolbar.addForKeyboard('→', 'Move right', move(0.5, 1.5));
    for (const group of groupsOf(this.source.figure).slice(0, MOST_GROUP_BUTTONS)) {
      const toggle = on(drawing => drawing.toggleGroup(group));
      toolbar.addForKeyboard(group, `Hide or show ${group}`, toggle);
    }
  }

  private offerNote(event: MouseEvent): void {
    const isOnPanel = event.target instanceof Element && event.target.closest('.draglayer');
    if (!this.drawing || !this.noteForm || !isOnPanel) {
      return;
    }
    const picked = pick(this.drawing.plot, this.source.marker.panels, event);
    // A click on empty space usually means only to select the cell.
    if (picked && (picked.onData || this.noteForm.isOpen)) {
      this.noteForm.open(picked.place);
    }
  }

  private refresh(): void {
    this.enqueue(async () => {
      const room = Math.floor(this.host.clientWidth);
      if (room === 0) {
        return;
      }
      const { min_width, width: fullWidth, height } = this.source.marker;
      const width = Math.max(min_width, Math.min(room, fullWidth));
      const scale = Math.min(1, room / width);
      this.canvas.style.width = `${width}px`;
      this.canvas.style.transform = scale < 1 ? `scale(${scale})` : '';
      this.frame.style.height = `${height * scale}px`;
      this.host.style.maxWidth = `${fullWidth}px`;

      const dark = isDark(this.host);
      if (this.drawing?.dark === dark) {
        await this.drawing.resize(width);
      } else {
        await this.draw(width, dark);
      }
    });
  }

  private async draw(width: number, dark: boolean): Promise<void> {
    if (!this.drawing) {
      // Plotly measures text, so it draws in the page; the picture covers for it until then.
      this.host.dataset.state = 'drawing';
      this.host.append(this.frame);
    }
    this.drawing = await Drawing.create(this.canvas, this.source, width, dark);
    const tidy = () => this.change(drawing => drawing.tidy());
    this.drawing.plot.on('plotly_relayout', tidy);
    this.drawing.plot.on('plotly_restyle', tidy);
    // The first of the two clicks that reset the zoom may have opened the form.
    this.drawing.plot.on('plotly_doubleclick', () => {
      window.setTimeout(() => this.noteForm?.closeIfBlank());
    });
    this.fallback.forEach(node => node.remove());
    this.host.append(this.toolbar.node, this.noteForm?.node ?? '');
    this.host.dataset.state = 'drawn';
    await this.drawing.tidy();
  }

  private change(step: (drawing: Drawing) => Promise<void>): void {
    this.enqueue(async () => {
      if (this.drawing) {
        await step(this.drawing);
      }
    });
  }

  private enqueue(step: () => Promise<void>): void {
    this.queue = this.queue
      .then(() => (this.isDisposed ? undefined : step()))
      .catch((error: unknown) => {
        this.dispose();
        this.host.replaceChildren(...this.fallback);
        giveUp(this.host, error);
      });
  }
}

/** Leaves a chart as its picture, and logs why. */
export function giveUp(host: HTMLElement, error: unknown): void {
  host.dataset.state = 'picture';
  console.warn('atrisk shows a chart as a picture, because it cannot be drawn:', error);
}
