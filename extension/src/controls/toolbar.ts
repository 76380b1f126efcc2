/** The row of buttons that appears beside a chart or a table on hover or focus. */

import { button, element, keepKeys } from './elements';

const MESSAGE_MILLISECONDS = 5000;

export class Toolbar {
  readonly node = element('div', 'atrisk-toolbar');
  private readonly status = element('span', 'atrisk-status');
  private statusTimer = 0;

  constructor(name: string) {
    this.node.setAttribute('role', 'group');
    this.node.setAttribute('aria-label', name);
    this.status.setAttribute('role', 'status');
    this.node.append(this.status);
    keepKeys(this.node);
    // A click leaves the focus where it was, so the notebook's shortcuts go on working.
    this.node.addEventListener('mousedown', event => event.preventDefault());
  }

  add(label: string, description: string, action: () => void): HTMLButtonElement {
    const node = button(label, description, action);
    this.status.before(node);
    return node;
  }

  /** Adds a button for what a mouse does directly. It shows to a keyboard or a touch screen. */
  addForKeyboard(label: string, description: string, action: () => void): HTMLButtonElement {
    const node = this.add(label, description, action);
    node.classList.add('atrisk-for-keyboard');
    return node;
  }

  addLabel(text: string): void {
    this.status.before(element('span', 'atrisk-toolbar-label', text));
  }

  say(message: string): void {
    this.status.textContent = message;
    window.clearTimeout(this.statusTimer);
    this.statusTimer = window.setTimeout(() => {
      this.status.textContent = '';
    }, MESSAGE_MILLISECONDS);
  }
}
