/** Builds DOM elements. Text always goes in as text, never as markup. */

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) {
    node.className = className;
  }
  node.append(...children);
  return node;
}

/** `description` is the button's tooltip and its name to a screen reader. */
export function button(label: string, description: string, action: () => void): HTMLButtonElement {
  const node = element('button', 'atrisk-button', label);
  node.type = 'button';
  node.title = description;
  node.setAttribute('aria-label', description);
  node.addEventListener('click', action);
  return node;
}

/** Keeps keys typed in `node` from reaching the notebook, where `d d` deletes a cell. */
export function keepKeys(node: HTMLElement): void {
  node.setAttribute('data-lm-suppress-shortcuts', 'true');
}
