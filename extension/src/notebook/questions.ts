/** What the extension asks the kernel. A comm carries it, so no cell is run or counted. */

import type { Kernel } from '@jupyterlab/services';

export interface DataSet {
  name: string;
  rows: number;
  columns: { name: string; type: string; missing: number }[];
}

export interface Fit {
  name: string;
  kind: string;
  description: string;
}

export interface Overview {
  data: DataSet[];
  fits: Fit[];
}

export interface Command {
  name: string;
  summary: string;
  example: string;
}

export interface Topic {
  topic: string;
  commands: Command[];
}

export interface Page {
  html: string;
  warnings: string[];
}

export function askOverview(kernel: Kernel.IKernelConnection): Promise<Overview> {
  return ask(kernel, 'atrisk.overview.v1');
}

export async function askCatalogue(kernel: Kernel.IKernelConnection): Promise<Topic[]> {
  const { topics } = await ask<{ topics: Topic[] }>(kernel, 'atrisk.catalogue.v1');
  return topics;
}

export async function askExport(
  kernel: Kernel.IKernelConnection,
  request: { notebook: string; name: string; hide_code: boolean }
): Promise<Page> {
  const answer = await ask<Page | { error: string }>(kernel, 'atrisk.export.v1', request);
  if ('error' in answer) {
    throw new Error(answer.error);
  }
  return answer;
}

/** The kernel answers a comm with one message, and closes it. */
async function ask<Answer>(
  kernel: Kernel.IKernelConnection,
  target: string,
  data: Record<string, string | boolean> = {}
): Promise<Answer> {
  let answer: Answer | undefined;
  const comm = kernel.createComm(target);
  comm.onMsg = message => {
    answer = message.content.data as Answer;
  };
  await comm.open(data).done;
  if (answer === undefined) {
    throw new Error(`the kernel does not answer ${target}`);
  }
  return answer;
}
