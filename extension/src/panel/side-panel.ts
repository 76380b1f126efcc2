/** The side panel, which follows the current notebook and its kernel. */

import type { ISessionContext } from '@jupyterlab/apputils';
import type { INotebookTracker } from '@jupyterlab/notebook';
import { KernelMessage } from '@jupyterlab/services';
import { LabIcon } from '@jupyterlab/ui-components';
import { Widget } from '@lumino/widgets';

import { insertCell } from '../notebook/editing';
import { askCatalogue, askOverview } from '../notebook/questions';
import { CatalogueView } from './catalogue';
import { OverviewView } from './overview';

const icon = new LabIcon({
  name: 'atrisk:curve',
  svgstr: `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none">
    <path class="jp-icon3" stroke="#616161" stroke-width="2"
      d="M3 2v19h19M3 5h7v5h5v5h7M19 12v6"/>
  </svg>`
});

/** After these the variables may differ. A front end asks for kernel info after each restart. */
const CHANGING_REQUESTS = new Set(['execute_request', 'kernel_info_request']);

export class SidePanel extends Widget {
  private readonly overview = new OverviewView();
  private readonly catalogue: CatalogueView;
  private session?: ISessionContext;
  /** Counts questions, so that a late answer to an old one is ignored. */
  private asked = 0;
  private timer = 0;

  constructor(notebooks: INotebookTracker) {
    super();
    this.id = 'atrisk-panel';
    this.addClass('atrisk-panel');
    this.title.icon = icon;
    this.title.caption = 'atrisk: data, fits and commands';
    this.node.setAttribute('role', 'region');
    this.node.setAttribute('aria-label', this.title.caption);
    this.node.tabIndex = -1;
    this.catalogue = new CatalogueView(example => {
      if (notebooks.currentWidget) {
        insertCell(notebooks.currentWidget, example);
      }
    });
    this.node.append(this.overview.node, this.catalogue.node);
    notebooks.currentChanged.connect((_, panel) => this.follow(panel?.sessionContext));
    this.follow(notebooks.currentWidget?.sessionContext);
  }

  protected override onAfterShow(): void {
    this.refreshSoon();
  }

  protected override onAfterAttach(): void {
    this.refreshSoon();
  }

  protected override onActivateRequest(): void {
    this.node.focus();
  }

  private follow(session: ISessionContext | undefined): void {
    this.session?.iopubMessage.disconnect(this.onMessage);
    this.session?.kernelChanged.disconnect(this.refreshSoon);
    this.session = session;
    session?.iopubMessage.connect(this.onMessage);
    session?.kernelChanged.connect(this.refreshSoon);
    this.overview.explain('Waiting for the kernel…');
    this.refreshSoon();
  }

  private readonly onMessage = (_: unknown, message: KernelMessage.IMessage): void => {
    const cause = 'msg_type' in message.parent_header ? message.parent_header.msg_type : '';
    const isIdle = KernelMessage.isStatusMsg(message) && message.content.execution_state === 'idle';
    if (isIdle && CHANGING_REQUESTS.has(cause)) {
      this.refreshSoon();
    }
  };

  /** The delay makes "Run all" one question, not one for each cell. */
  private readonly refreshSoon = (): void => {
    const question = ++this.asked;
    window.clearTimeout(this.timer);
    this.timer = window.setTimeout(() => {
      this.refresh(question).catch((error: unknown) => {
        if (question === this.asked) {
          this.overview.explain(`The kernel did not answer (${String(error)}).`);
        }
      });
    }, 100);
  };

  private async refresh(question: number): Promise<void> {
    if (!this.isVisible) {
      return;
    }
    const kernel = this.session?.session?.kernel;
    const isOurs = (await kernel?.info)?.implementation === 'atrisk';
    const overview = kernel && isOurs ? await askOverview(kernel) : undefined;
    if (kernel && isOurs && this.catalogue.isEmpty) {
      this.catalogue.show(await askCatalogue(kernel));
    }
    if (question !== this.asked) {
      return;
    }
    this.catalogue.node.hidden = !isOurs;
    if (overview) {
      this.overview.show(overview);
    } else {
      this.overview.explain('Open a notebook that runs atrisk to see its data, fits and commands.');
    }
  }
}
