import { SingleBar } from 'cli-progress';
import type { Progress } from '../problems/progress.js';
import type { Output } from './terminal.js';

function activity({ stage, residual }: Progress): string {
  if (stage === 'setup') return 'setting up';
  return residual === undefined ? '' : `solving, residual ${residual.toExponential(0)}`;
}

/** Shows the progress of `work` if the stream is a terminal. However it ends, the line and the cursor are restored. */
export async function withProgressBar<T>(
  stream: Output,
  work: (onProgress?: (progress: Progress, part?: string) => void) => Promise<T>,
): Promise<T> {
  if (!stream.isTTY) return work();
  const bar = new SingleBar({
    stream,
    format: '[{bar}] {percentage}%  {duration_formatted}  {activity}',
    barsize: 30,
    hideCursor: true,
    clearOnComplete: true,
    // This cuts the line to the terminal's width; the default would switch off the terminal's own wrapping.
    linewrap: true,
  });
  bar.start(1, 0, { activity: activity({ stage: 'setup', fraction: 0 }) });
  try {
    return await work((progress, part) =>
      bar.update(progress.fraction, { activity: [part, activity(progress)].filter(Boolean).join(', ') }),
    );
  } finally {
    bar.stop();
  }
}
