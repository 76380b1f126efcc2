/** Hands a file to the browser to save. */

import { element } from './elements';

const LONGEST_NAME = 50;
const MILLISECONDS_TO_START = 60_000;

/** A file name from the first words of `title`. */
export function fileName(title: string, extension: string): string {
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['atrisk'];
  return `${words.join('-').slice(0, LONGEST_NAME)}.${extension}`;
}

export function download(url: string, name: string): void {
  const link = element('a');
  link.href = url;
  link.download = name;
  link.click();
}

export function downloadText(text: string, name: string): void {
  const url = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
  download(url, name);
  window.setTimeout(() => URL.revokeObjectURL(url), MILLISECONDS_TO_START);
}
