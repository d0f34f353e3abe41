const { median, timeContenders } = require('../../dist/bench/timing.js');

/** A team on a simulated clock, with a second rank that is `slowdown` times slower. */
function simulate(costs, options, slowdown = 1) {
  let clock = 0;
  const order = [];
  const team = { now: () => clock, barrier() {}, max: (value) => value * slowdown };
  const batches = costs.map((cost, index) => (calls) => {
    order.push(index);
    clock += calls * (typeof cost === 'function' ? cost() : cost);
  });
  const timings = timeContenders(team, batches, options);
  return { timings, order, clock };
}

test('median', () => {
  expect([median([10, 9, 1]), median([4, 1, 2, 10]), median([7])]).toEqual([9, 3, 7]);
});

test('quick and slow contenders share the time, and get the time of the slowest rank', () => {
  const { timings, clock } = simulate([1e-7, 0.1], { runs: 5, seconds: 4 }, 2);
  expect(timings[0].median / 2e-7).toBeCloseTo(1);
  expect(timings[1].median).toBeCloseTo(0.2);
  expect(timings[0].callsPerRun).toBeGreaterThan(1e5);
  expect(timings[1]).toMatchObject({ callsPerRun: 1, runs: 5 });
  expect(clock).toBeLessThan(4);
});

test('contenders take turns, and the warm-up is not counted', () => {
  const costs = [100, 3, 1, 2];
  const { timings, order } = simulate([() => costs.shift(), 1], { runs: 3, seconds: 1 });
  expect(order).toEqual([0, 1, 0, 1, 1, 0, 0, 1]);
  expect(timings[0]).toEqual({ median: 2, min: 1, max: 3, runs: 3, callsPerRun: 1 });
});

test('a stall during the warm-up does not leave runs of one call', () => {
  const stalls = [1];
  const { timings } = simulate([() => stalls.pop() ?? 1e-7], { runs: 5, seconds: 1 });
  expect(timings[0].callsPerRun).toBeGreaterThan(1e5);
});

test('no round starts after the limit', () => {
  expect(simulate([1], { runs: 100, seconds: 1, limitSeconds: 2.5 }).timings[0].runs).toBe(2);
});

test('a clock too coarse for one call still gives a time', () => {
  let clock = 0;
  const team = { now: () => Math.floor(clock * 1e3) / 1e3, barrier() {}, max: (value) => value };
  const [timing] = timeContenders(team, [(calls) => (clock += calls * 1e-7)], { runs: 5, seconds: 1 });
  expect(timing.median / 1e-7).toBeCloseTo(1, 1);
});
