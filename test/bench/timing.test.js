const { median, medianInterval } = require('../../dist/statistics.js');
const { timeContenders } = require('../../dist/bench/timing/contenders.js');

/** A team on a simulated clock. A cost is the seconds of one call, or a function of the time so far that gives them. */
function simulate(costs, options) {
  let clock = 0;
  const order = [];
  const team = { now: () => clock, barrier() {}, max: (value) => value, maxOfEach: (values) => values };
  const batches = costs.map((cost, index) => (calls) => {
    order.push(index);
    clock += calls * (typeof cost === 'function' ? cost(clock) : cost);
  });
  const timings = timeContenders(team, batches, options);
  return { timings, order, clock };
}

const upTo = (count) => Array.from({ length: count }, (_, index) => count - index);

test('median', () => {
  expect([median([10, 9, 1]), median([4, 1, 2, 10]), median([7])]).toEqual([9, 3, 7]);
});

// The ranks that the binomial distribution gives, as in any table of the sign test.
test.each([
  [5, undefined],
  [6, { low: 1, high: 6 }],
  [9, { low: 2, high: 8 }],
  [20, { low: 6, high: 15 }],
  [100, { low: 40, high: 61 }],
  [1000, { low: 469, high: 532 }],
])('the interval of the median of 1 to %d', (count, interval) => {
  expect(medianInterval(upTo(count))).toEqual(interval);
});

test('quick contenders get many runs, and slow ones fewer, spread over the same time', () => {
  const { timings, order, clock } = simulate([1e-7, 0.2], { runs: 51, fewestRuns: 9, seconds: 3 });
  expect(timings[0].median / 1e-7).toBeCloseTo(1);
  expect(timings[0]).toMatchObject({ callsPerRun: 50_000, runs: 51, settled: true });
  expect(timings[1]).toMatchObject({ callsPerRun: 1, median: expect.closeTo(0.2) });
  expect(timings[1].runs).toBeGreaterThanOrEqual(9);
  expect(order.lastIndexOf(1)).toBeGreaterThan(0.9 * order.length);
  expect(clock).toBeLessThan(3.2);
});

test('contenders that share a slow warm-up get their settled times, in either order', () => {
  const warming = (cost) => (clock) => cost * (1 + 4 * Math.exp(-clock / 0.15));
  const costs = [1e-5, 2e-5, 4e-5, 8e-5];
  for (const listed of [costs, costs.toReversed()]) {
    const { timings } = simulate(listed.map(warming), { runs: 9, seconds: 10 });
    timings.forEach(({ max }, index) => expect(max / listed[index]).toBeLessThan(1.05));
  }
});

test('a warm-up that is cut short says so', () => {
  const { timings } = simulate([(clock) => 1e-4 * Math.exp(-20 * clock)], { runs: 5, seconds: 0.2 });
  expect(timings[0].settled).toBe(false);
});

test('a warm-up that is cut short is no fault if the runs are level', () => {
  const { timings } = simulate(Array(50).fill(5e-3), { runs: 9, seconds: 3 });
  expect(timings[0].settled).toBe(true);
});

test('assured runs are made although the limit has passed', () => {
  const { timings } = simulate([1, 1e-6], {
    runs: 101,
    fewestRuns: 9,
    assuredRuns: 6,
    seconds: 1,
    limitSeconds: 1,
  });
  expect(timings.map(({ runs }) => runs)).toEqual([6, 6]);
});

test('a machine that slows down favours nobody', () => {
  const drifting = (clock) => 1e-5 * (1 + clock);
  const { timings } = simulate([drifting, drifting, drifting], { runs: 51, seconds: 10 });
  expect(timings[2].median / timings[0].median).toBeCloseTo(1, 1);
});

test("intervals lose the drift that all contenders share, and keep a contender's own noise", () => {
  const drifting = (clock) => 1e-5 * (1.5 + Math.sin(clock));
  let turn = 0;
  const erratic = (clock) => drifting(clock) * [1, 2, 1, 1, 2, 2, 1, 2, 2, 1, 2][turn++ % 11];
  const { timings } = simulate([erratic, ...new Array(19).fill(drifting)], { runs: 41, seconds: 20 });
  const widths = timings.map(({ interval }) => interval.high / interval.low);
  expect(timings[1].max / timings[1].min).toBeGreaterThan(3);
  expect(Math.max(...widths.slice(1))).toBeLessThan(1.05);
  expect(widths[0]).toBeGreaterThan(1.8);
});

test('the first call is not counted', () => {
  const costs = [100, 3, 1, 2];
  const { timings } = simulate([() => costs.shift(), 1], { runs: 3, seconds: 1 });
  expect(timings[0]).toMatchObject({ median: 2, min: 1, max: 3, runs: 3, callsPerRun: 1 });
});

test('a stall during the warm-up does not leave runs of one call', () => {
  const stalls = [1];
  const { timings } = simulate([() => stalls.pop() ?? 1e-7], { runs: 5, seconds: 2 });
  expect(timings[0].callsPerRun).toBeGreaterThan(5000);
});

test('the limit cuts runs, down to one', () => {
  const runsWithin = (limitSeconds) => simulate([1], { runs: 100, seconds: 1, limitSeconds }).timings[0].runs;
  expect([runsWithin(0.5), runsWithin(11)]).toEqual([1, 10]);
});

test('a clock too coarse for one call still gives a time', () => {
  let clock = 0;
  const now = () => Math.floor(clock * 1e4) / 1e4;
  const team = { now, barrier() {}, max: (value) => value, maxOfEach: (values) => values };
  const [timing] = timeContenders(team, [(calls) => (clock += calls * 1e-7)], { runs: 5, seconds: 1 });
  expect(timing.median / 1e-7).toBeCloseTo(1, 1);
});
