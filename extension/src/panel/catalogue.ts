/** The side panel's searchable list of commands. */

import { element } from '../controls/elements';
import type { Command, Topic } from '../notebook/questions';

export class CatalogueView {
  readonly node = element('div', 'atrisk-catalogue');
  private readonly search = element('input');
  private readonly list = element('div');
  private topics: Topic[] = [];

  constructor(private readonly insert: (example: string) => void) {
    this.search.type = 'search';
    this.search.placeholder = 'Search commands';
    this.search.setAttribute('aria-label', 'Search commands');
    this.search.addEventListener('input', () => this.render());
    this.node.append(element('h2', '', 'Commands'), this.search, this.list);
    this.node.hidden = true;
  }

  get isEmpty(): boolean {
    return this.topics.length === 0;
  }

  show(topics: Topic[]): void {
    this.topics = topics;
    this.render();
  }

  private render(): void {
    const query = this.search.value.trim().toLowerCase();
    if (!query) {
      this.list.replaceChildren(...this.topics.map(topic => this.folder(topic)));
      return;
    }
    const found = find(this.topics, query).map(command => this.entry(command));
    const nothing = element('p', 'atrisk-hint', 'No command matches.');
    this.list.replaceChildren(...(found.length > 0 ? found : [nothing]));
  }

  private folder({ topic, commands }: Topic): HTMLElement {
    const entries = commands.map(command => this.entry(command));
    return element('details', '', element('summary', '', topic), ...entries);
  }

  private entry({ name, summary, example }: Command): HTMLElement {
    // Summaries mark code with backticks.
    const pieces = summary
      .split('`')
      .map((piece, index) => (index % 2 === 1 ? element('code', '', piece) : piece));
    const node = element(
      'button',
      'atrisk-command',
      element('code', 'atrisk-command-name', name),
      element('span', 'atrisk-hint', ...pieces)
    );
    node.title = `Insert this example:\n\n${example}`;
    node.addEventListener('click', () => this.insert(example));
    return node;
  }
}

/** The commands that mention every word of `query`: a whole name first, then part of one. */
function find(topics: Topic[], query: string): Command[] {
  const words = query.split(/\s+/);
  const found = topics.flatMap(({ topic, commands }) =>
    commands.filter(({ name, summary }) => {
      const text = `${name} ${summary} ${topic}`.toLowerCase();
      return words.every(word => text.includes(word));
    })
  );
  const closeness = ({ name }: Command) =>
    Number(name.toLowerCase().split(', ').includes(query)) +
    Number(name.toLowerCase().includes(query));
  return found.sort((a, b) => closeness(b) - closeness(a));
}
