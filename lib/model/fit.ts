import { median } from '../statistics.js';
import type { Level, Protocol } from './parameters.js';

/** One ping-pong timing. */
export interface PingPongSample {
  readonly bytes: number;
  /** Pairs of ranks that exchanged messages at once. */
  readonly pairs: number;
  /** Messages sent in a row before the other rank answered. The default is 1. */
  readonly burst?: number;
  /** Half a round trip. */
  readonly seconds: number;
}

/** The time to combine two vectors of `bytes` each. */
export interface CombineSample {
  readonly bytes: number;
  readonly seconds: number;
}

const MAX_PROTOCOLS = 4;
const MIN_SIZES_PER_PROTOCOL = 3;
const MAX_SIZES = 64;
/** A further protocol has to halve the squared error, and no error this small calls for one. */
const CLOSE_ENOUGH = 0.02;

const sum = <T>(items: readonly T[], term: (item: T) => number): number =>
  items.reduce((total, item) => total + term(item), 0);

/** Errors are relative throughout; otherwise the largest size would decide α. */
const squaredError = <T extends CombineSample>(samples: readonly T[], time: (sample: T) => number): number =>
  sum(samples, (sample) => (time(sample) / sample.seconds - 1) ** 2);

function checkSamples(samples: readonly (CombineSample & Partial<PingPongSample>)[]): void {
  samples.forEach(({ bytes, seconds, pairs = 1, burst = 1 }, index) => {
    const whole = [bytes, pairs, burst].every((value) => Number.isInteger(value) && value >= 1);
    if (!whole || !(seconds > 0 && seconds < Infinity)) {
      throw new RangeError(`samples[${index}] needs whole counts of at least 1 and a time above 0 seconds`);
    }
  });
}

interface Line extends Protocol {
  readonly error: number;
}

/** Least squares for α + β·bytes, with neither below zero. */
function fitLine(samples: readonly PingPongSample[]): Line {
  const moment = (bytesPower: number, secondsPower: number): number =>
    sum(samples, ({ bytes, seconds }) => bytes ** bytesPower / seconds ** secondsPower);
  const [w, wx, wxx, wy, wxy] = [moment(0, 2), moment(1, 2), moment(2, 2), moment(0, 1), moment(1, 1)];
  const determinant = w * wxx - wx * wx;
  return [
    { alpha: (wy * wxx - wxy * wx) / determinant, beta: (w * wxy - wx * wy) / determinant },
    { alpha: wy / w, beta: 0 },
    { alpha: 0, beta: wxy / wxx },
  ]
    .filter(({ alpha, beta }) => alpha >= 0 && beta >= 0)
    .map(({ alpha, beta }) => ({
      fromBytes: samples[0].bytes,
      alpha,
      beta,
      error: squaredError(samples, ({ bytes }) => alpha + beta * bytes),
    }))
    .reduce((best, line) => (line.error < best.error ? line : best));
}

/** The fewest lines that follow the timings, which are sorted by size. */
function fitLines(samples: readonly PingPongSample[], sizes: readonly number[]): Line[] {
  const error = (lines: readonly Line[]): number => sum(lines, (line) => line.error);
  const line = (first: number, end: number): Line =>
    fitLine(samples.filter(({ bytes }) => bytes >= sizes[first] && bytes <= sizes[end - 1]));

  // cover[end] is the best way to cover the first `end` sizes with the current number of lines.
  let cover = new Map<number, Line[]>([[0, []]]);
  let chosen = [line(0, sizes.length)];
  for (let count = 1; count <= MAX_PROTOCOLS; count++) {
    const longer = new Map<number, Line[]>();
    for (const [first, lines] of cover) {
      for (let end = first + MIN_SIZES_PER_PROTOCOL; end <= sizes.length; end++) {
        const [candidate, rival] = [[...lines, line(first, end)], longer.get(end)];
        if (!rival || error(candidate) < error(rival)) longer.set(end, candidate);
      }
    }
    cover = longer;
    const whole = cover.get(sizes.length);
    if (error(chosen) <= samples.length * CLOSE_ENOUGH ** 2) break;
    if (whole && error(whole) < error(chosen) / 2) chosen = whole;
  }
  return chosen;
}

/** The injection limit that best explains several pairs at once, if it beats having none clearly. */
function fitInjection({ alpha, beta }: Protocol, crowded: readonly PingPongSample[]): number | undefined {
  const error = (limit: number): number =>
    squaredError(crowded, ({ bytes, pairs }) => alpha + bytes * Math.max(beta, pairs * limit));
  if (error(0) <= crowded.length * CLOSE_ENOUGH ** 2) return undefined;
  // One pair reached 1/β through the same port, so the port is at least that fast.
  const candidates = crowded.map(({ bytes, pairs, seconds }) =>
    Math.min(beta, (seconds - alpha) / (bytes * pairs)),
  );
  const best = candidates.reduce((a, b) => (error(b) < error(a) ? b : a), 0);
  return error(best) < error(0) / 2 ? best : undefined;
}

/** Each message of a burst after the first adds gap + β·bytes. */
function fitGap({ alpha, beta }: Protocol, bursts: readonly PingPongSample[]): number | undefined {
  if (bursts.length === 0) return undefined;
  const gaps = bursts.map(
    ({ bytes, burst = 1, seconds }) => (seconds - alpha - burst * beta * bytes) / (burst - 1),
  );
  return Math.min(alpha, Math.max(0, median(gaps)));
}

/** One sample for each size, ascending, with the mean of that size's times. */
function meanBySize(samples: readonly PingPongSample[]): PingPongSample[] {
  return [...new Set(samples.map(({ bytes }) => bytes))]
    .sort((a, b) => a - b)
    .map((bytes) => {
      const alike = samples.filter((each) => each.bytes === bytes);
      return { bytes, pairs: 1, seconds: sum(alike, ({ seconds }) => seconds) / alike.length };
    });
}

/**
 * Fits one level's protocols: α, β and the sizes at which they change, and from bursts the gap.
 * On the network, one pair gives α and β, and several give the injection limit. Within a node the
 * models have no such limit, so α and β follow the mean of all pair counts.
 */
export function fitLevel(level: Level, samples: readonly PingPongSample[]): Protocol[] {
  checkSamples(samples);
  const injection = level === 'network';
  const isBurst = ({ burst = 1 }: PingPongSample): boolean => burst > 1;
  const lone = meanBySize(samples.filter((each) => !isBurst(each) && (each.pairs === 1 || !injection)));
  const sizes = lone.map(({ bytes }) => bytes);
  if (sizes.length < 2 || sizes.length > MAX_SIZES) {
    throw new RangeError(`samples must time one pair at 2 to ${MAX_SIZES} sizes, but have ${sizes.length}`);
  }
  return fitLines(lone, sizes).map((line, index, lines) => {
    const fromBytes = index === 0 ? 0 : line.fromBytes;
    const own = samples.filter(
      ({ bytes }) => bytes >= fromBytes && bytes < (lines[index + 1]?.fromBytes ?? Infinity),
    );
    const crowded = own.filter((each) => injection && each.pairs > 1 && !isBurst(each));
    const injectionBeta = fitInjection(line, crowded);
    const gap = fitGap(
      line,
      own.filter((each) => each.pairs === 1 && isBurst(each)),
    );
    return {
      fromBytes,
      alpha: line.alpha,
      beta: line.beta,
      ...(injectionBeta !== undefined && { injectionBeta }),
      ...(gap !== undefined && { gap }),
    };
  });
}

/** Whether some message took far longer than a larger one, which a change of protocol seldom explains. */
export function looksDisturbed(samples: readonly PingPongSample[]): boolean {
  const lone = samples.filter(({ pairs, burst = 1 }) => pairs === 1 && burst === 1);
  return lone.some((small) =>
    lone.some((large) => large.bytes > small.bytes && small.seconds > 1.5 * large.seconds),
  );
}

/** γ, in seconds per byte: the median, as the cost of a call skews small sizes and the cache large ones. */
export function fitGamma(samples: readonly CombineSample[]): number {
  checkSamples(samples);
  if (samples.length === 0) throw new RangeError('samples must hold at least one timing');
  return median(samples.map(({ bytes, seconds }) => seconds / bytes));
}
