/** The font in which the kernel measured a chart's labels. A wider one would make them collide. */

import bold from '../../../kernel/src/render/font/Arimo-Bold.ttf';
import regular from '../../../kernel/src/render/font/Arimo-Regular.ttf';

export async function addFont(): Promise<void> {
  const faces = [
    new FontFace('Arimo', `url(${regular})`),
    new FontFace('Arimo', `url(${bold})`, { weight: 'bold' })
  ];
  faces.forEach(face => document.fonts.add(face));
  // A browser that refuses web fonts still draws the chart, in the next font of its list.
  await Promise.allSettled(faces.map(face => face.load()));
}
