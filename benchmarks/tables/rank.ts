/** Runs one job once, and prints its seconds and a number that stands for its result. */
import { init, wtime } from 'napmpi';
import { blockOf, readCsv, readLines, reduceByKey, sort } from 'napmpi/data';
import { uniform } from './inputs.js';

const [job, input] = process.argv.slice(2);
const world = init();

function timed<T>(work: () => T): [seconds: number, result: T] {
  world.barrier();
  const start = wtime();
  const result = work();
  return [world.allreduce(wtime() - start, { op: 'max' }), result];
}

function* words(): Generator<[string, number]> {
  // This is faster than line.split(' '), which makes an array.
  for (const line of readLines(world, input)) {
    for (let start = 0, end; start < line.length; start = end + 1) {
      end = line.indexOf(' ', start);
      if (end < 0) end = line.length;
      yield [line.slice(start, end), 1];
    }
  }
}

function* sales(): Generator<[string, number]> {
  for (const row of readCsv(world, input, { columns: ['shop', 'cents'] }))
    yield [row.shop, Number(row.cents)];
}

function totals(pairs: Iterable<[string, number]>): [number, number] {
  const [seconds, sums] = timed(() => reduceByKey(world, pairs, (a, b) => a + b));
  return [seconds, world.allreduce([...sums.values()].reduce((check, sum) => check + (sum % 1009), 0))];
}

function sorting(run: (data: Float64Array) => Float64Array): [number, number] {
  const { start, count } = blockOf(world, Number(input));
  const random = uniform(1);
  for (let skipped = 0; skipped < start; skipped++) random();
  const data = new Float64Array(count).map(() => random() - 0.5);
  const [seconds, sorted] = timed(() => run(data));
  return [seconds, world.exactSum(sorted.map((value, index) => value * (start + index)))];
}

const JOBS: Record<string, () => [number, number]> = {
  words: () => totals(words()),
  sales: () => totals(sales()),
  sort: () => sorting((data) => sort(world, data)),
  builtInSort: () => sorting((data) => data.sort()),
};
const answer = JOBS[job]();
if (world.rank === 0) console.log(`answer ${answer.join(' ')}`);
