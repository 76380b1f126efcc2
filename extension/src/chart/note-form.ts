/** The form under a chart in which a note is typed. */

import { button, element, keepKeys } from '../controls/elements';
import { COORDINATE_PATTERN, calloutCode, formatCoordinate } from './callout-code';
import type { Panel } from './figure';
import type { Place } from './picking';

/** A time keeps its digits, so that a note at a step stays on that step. */
const X_DIGITS = 10;
const Y_DIGITS = 4;

/** Puts a line of code in the chart's cell. Returns the reason when it cannot. */
export type Annotate = (code: string) => string | undefined;

export class NoteForm {
  readonly node = element('form', 'atrisk-note');
  private readonly x = coordinateField();
  private readonly y = coordinateField();
  private readonly text = element('input', 'atrisk-note-text');
  private readonly problem = element('span', 'atrisk-problem');
  private panel?: number;
  private opener: Element | null = null;

  constructor(
    private readonly panels: Panel[],
    private readonly annotate: Annotate
  ) {
    const submit = button('Add and run', 'Add the note and run the cell', () => this.submit());
    submit.classList.add('atrisk-primary');
    this.x.required = true;
    this.y.placeholder = 'on curve';
    this.text.required = true;
    this.problem.setAttribute('role', 'alert');
    this.node.hidden = true;
    this.node.setAttribute('aria-label', 'Add a note to the chart');
    this.node.append(
      element('label', '', 'x', this.x),
      element('label', '', 'y', this.y),
      element('label', 'atrisk-note-label', 'Note', this.text),
      submit,
      button('Cancel', 'Cancel the note', () => this.close()),
      this.problem
    );
    keepKeys(this.node);
    // JupyterLab stops Enter from submitting a form by itself.
    this.node.addEventListener('keydown', event => {
      const isField = event.target instanceof HTMLInputElement;
      if (event.key === 'Escape') {
        this.close();
      } else if (event.key === 'Enter' && isField && !event.isComposing) {
        event.preventDefault();
        this.submit();
      }
    });
  }

  get isOpen(): boolean {
    return !this.node.hidden;
  }

  /** Opens the form, or moves the note that is being typed. */
  open(place?: Place): void {
    if (!this.isOpen) {
      this.opener = document.activeElement;
    }
    this.node.hidden = false;
    const panel = place && this.panels[place.panel];
    if (place && panel) {
      this.x.value = formatCoordinate(place.x, panel.x_scale, X_DIGITS);
      this.y.value = formatCoordinate(place.y, panel.y_scale, Y_DIGITS);
      this.panel = place.panel + 1 < this.panels.length ? place.panel + 1 : undefined;
    }
    (place ? this.text : this.x).focus();
  }

  closeIfBlank(): void {
    if (this.isOpen && !this.text.value) {
      this.close();
    }
  }

  private close(): void {
    this.node.reset();
    this.node.hidden = true;
    this.problem.textContent = '';
    this.panel = undefined;
    if (this.opener instanceof HTMLElement) {
      this.opener.focus({ preventScroll: true });
    }
  }

  private submit(): void {
    if (!this.node.reportValidity()) {
      return;
    }
    const note = { x: this.x.value, y: this.y.value, text: this.text.value, panel: this.panel };
    const refusal = this.annotate(calloutCode(note));
    if (refusal === undefined) {
      this.close();
    } else {
      this.problem.textContent = refusal;
    }
  }
}

function coordinateField(): HTMLInputElement {
  const field = element('input', 'atrisk-note-coordinate');
  field.pattern = COORDINATE_PATTERN;
  field.title = 'A number, or a date such as 2001-05-31';
  return field;
}
