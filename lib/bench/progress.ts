import { SingleBar } from 'cli-progress';

/** Says what is being worked on, and how much of the whole is done. */
export type ReportProgress = (stage: string, fraction: number) => void;

/** Rank 0 shows progress on standard error: a bar on a terminal, and elsewhere a line for each stage and tenth. */
export function withProgress<T>(rank: number, work: (report: ReportProgress) => T): T {
  if (rank > 0) return work(() => {});
  if (!process.stderr.isTTY) {
    let shown = '';
    return work((stage, fraction) => {
      const state = `${stage} ${Math.floor(10 * fraction)}`;
      if (state !== shown) console.error(`[${String(Math.round(100 * fraction)).padStart(3)}%] ${stage}`);
      shown = state;
    });
  }
  const bar = new SingleBar({ format: '{bar} {percentage}% {stage}', clearOnComplete: true, linewrap: true });
  bar.start(1, 0, { stage: '' });
  try {
    return work((stage, fraction) => {
      bar.update(fraction, { stage });
      // The bar redraws from a timer, and timers never fire during a benchmark.
      bar.render();
    });
  } finally {
    bar.stop();
  }
}
