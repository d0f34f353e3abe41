const fc = require('fast-check');
const { checkParameters, fitGamma, fitLevel } = require('../../dist/model/index.js');
const { looksDisturbed } = require('../../dist/model/fit.js');

const SIZES = Array.from({ length: 18 }, (_, power) => 8 * 2 ** power);
const TRUTH = [
  { fromBytes: 0, alpha: 2e-6, beta: 2e-9, gap: 3e-7 },
  { fromBytes: 512, alpha: 7e-6, beta: 8e-10, gap: 1e-6 },
  { fromBytes: 16384, alpha: 3e-5, beta: 2e-10, injectionBeta: 1e-10, gap: 3e-5 },
];

function timings(protocols, noise = () => 1) {
  return SIZES.flatMap((bytes) => {
    const { alpha, beta, gap, injectionBeta = 0 } = protocols.findLast((each) => each.fromBytes <= bytes);
    return [
      ...[1, 2, 4, 8].map((pairs) => ({
        pairs,
        seconds: alpha + bytes * Math.max(beta, pairs * injectionBeta),
      })),
      { pairs: 1, burst: 8, seconds: alpha + 7 * gap + 8 * beta * bytes },
    ].map((sample) => ({ ...sample, bytes, seconds: sample.seconds * noise() }));
  });
}

test('exact timings give back the protocols, their limits, the gaps and the injection rate', () => {
  const fitted = fitLevel('network', timings(TRUTH));
  expect(fitted.map((each) => Object.keys(each).sort())).toEqual(
    TRUTH.map((each) => Object.keys(each).sort()),
  );
  TRUTH.forEach((protocol, index) => {
    expect(fitted[index].fromBytes).toBe(protocol.fromBytes);
    for (const key of Object.keys(protocol).slice(1))
      expect(fitted[index][key] / protocol[key]).toBeCloseTo(1, 6);
  });
});

test('one straight line stays one protocol, and gains no injection limit', () => {
  const fitted = fitLevel('network', timings([TRUTH[0]]));
  expect(fitted).toHaveLength(1);
  expect(fitted[0].injectionBeta).toBeUndefined();
});

test('a level within a node follows the mean of all pair counts, and has no injection limit', () => {
  const samples = SIZES.flatMap((bytes) =>
    [1, 3].map((pairs) => ({ bytes, pairs, seconds: 1e-6 + pairs * bytes * 1e-9 })),
  );
  expect(fitLevel('socket', samples)).toEqual([
    { fromBytes: 0, alpha: expect.closeTo(1e-6, 12), beta: expect.closeTo(2e-9, 15) },
  ]);
});

const noises = (min, max) => fc.array(fc.double({ min, max, noNaN: true }), { minLength: 90, maxLength: 90 });

test('with 3% of noise, the latency and the rates come within 10%', () => {
  fc.assert(
    fc.property(noises(0.97, 1.03), ([...noise]) => {
      const fitted = fitLevel(
        'network',
        timings(TRUTH, () => noise.pop()),
      );
      const ratios = [
        fitted[0].alpha / 2e-6,
        fitted.at(-1).beta / 2e-10,
        fitted.at(-1).injectionBeta / 1e-10,
      ];
      for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.1);
    }),
    { seed: 1, numRuns: 20 },
  );
});

test('wild timings still give a valid parameter file', () => {
  fc.assert(
    fc.property(noises(0.05, 20), ([...noise]) => {
      const network = fitLevel(
        'network',
        timings(TRUTH, () => noise.pop()),
      );
      expect(checkParameters({ formatVersion: 1, gamma: 0, network }).network).toEqual(network);
    }),
    { seed: 2, numRuns: 20 },
  );
});

test('a stalled timing is noticed', () => {
  const [first, ...rest] = timings(TRUTH);
  expect(looksDisturbed([first, ...rest])).toBe(false);
  expect(looksDisturbed([{ ...first, seconds: 2 * first.seconds }, ...rest])).toBe(true);
});

test('gamma ignores an outlier', () => {
  const samples = [1e-6, 2e-6, 4e-3].map((seconds, index) => ({ bytes: 1000 * 2 ** index, seconds }));
  expect(fitGamma(samples) / 1e-9).toBeCloseTo(1, 9);
});

test('unusable samples are refused', () => {
  expect(() => fitLevel('network', [{ bytes: 8, pairs: 1, seconds: 1e-6 }])).toThrow(
    /2 to 64 sizes, but have 1/,
  );
  expect(() => fitLevel('network', [{ bytes: 8, pairs: 1, seconds: NaN }])).toThrow(/samples\[0\]/);
  expect(() => fitGamma([])).toThrow(/at least one/);
});
