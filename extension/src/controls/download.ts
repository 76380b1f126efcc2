/** Hands a file to the browser to save. */

import { element } from './elements';

const LONGEST_NAME = 50;

/** `url` is a data URL. The file is named after the first words of `title`. */
export function download(url: string, title: string, extension: string): void {
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['atrisk'];
  const link = element('a');
  link.href = url;
  link.download = `${words.join('-').slice(0, LONGEST_NAME)}.${extension}`;
  link.click();
}
