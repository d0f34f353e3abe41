const fc = require('fast-check');
const {
  ALLGATHER_ALGORITHMS,
  ALLREDUCE_ALGORITHMS,
  Layout,
  lowerShares,
  verify,
} = require('../../dist/plan/index.js');
const { interpret } = require('./interpreter.js');
const { plansOf, range } = require('./support.js');

const lowered = (layout, ...call) =>
  plansOf(layout, ...call).map((plan, rank) => lowerShares(plan, layout, rank));
const operandsOf = (element) => String(element).replace(/[()]/g, '').split(' ');
const inputs = (rankCount, element) => range(rankCount).map((rank) => `${rank}.${element}`);

describe.each([
  ['uneven', new Layout([0, 0, 0, 1, 2, 2, 3, 3, 3, 3, 4], [0, 0, 1, 0, 0, 1, 0, 1, 2, 2, 0])],
  ['shuffled', new Layout([2, 0, 1, 0, 3, 2, 2, 4, 0, 3, 2], [0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 1])],
])('run on strings, on %s nodes', (_, layout) => {
  const { size } = layout;
  const count = 13;
  const run = (collective, algorithm, inputCount = count) =>
    interpret(lowered(layout, collective, algorithm, { commutative: false }), inputCount).map((output) =>
      output.map(operandsOf),
    );
  const totals = (rankCount) =>
    rankCount === 0 ? [] : range(count).map((element) => inputs(rankCount, element));

  test.each(ALLREDUCE_ALGORITHMS)('allreduce %s keeps rank order when asked', (name) => {
    expect(run({ kind: 'allreduce', count }, name)).toEqual(range(size).map(() => totals(size)));
  });

  test.each(ALLGATHER_ALGORITHMS)('allgather %s is in rank order', (name) => {
    const expected = range(size).flatMap((rank) => [[`${rank}.0`], [`${rank}.1`]]);
    expect(run({ kind: 'allgather', count: 2 }, name)).toEqual(range(size).map(() => expected));
  });

  test('reduce, scan, exscan and reduceScatter give the right totals', () => {
    for (const root of range(size)) {
      expect(run({ kind: 'reduce', count, root })).toEqual(
        range(size).map((rank) => totals(rank === root ? size : 0)),
      );
    }
    expect(run({ kind: 'scan', count })).toEqual(range(size).map((rank) => totals(rank + 1)));
    expect(run({ kind: 'exscan', count })).toEqual(range(size).map(totals));
    const counts = [2, 0, 1, 3, 0, 0, 1, 1, 4, 0, 1];
    const blocks = run({ kind: 'reduceScatter', counts });
    expect(blocks.map(({ length }) => length)).toEqual(counts);
    expect(blocks.flat()).toEqual(totals(size));
  });
});

test('the verifier passes a damaged plan only if it still gives the right answer', () => {
  const layout = Layout.uniform(3, 2);
  const collective = { kind: 'allreduce', count: 7 };
  const regionsOf = (step) =>
    [step.target, step.left, step.right, ...[step.sends, step.receives].flat().map((m) => m?.region)].filter(
      Boolean,
    );
  const damages = [
    (steps, at) => steps.splice(at, 1),
    (steps, at) => steps.splice(at, 0, steps[at]),
    (steps, at) => steps.splice(at, 2, ...steps.slice(at, at + 2).reverse()),
    (steps, at) => Object.assign(steps[at], { left: steps[at].right, right: steps[at].left }),
    (steps, at, pick) => (regionsOf(steps[at]).at(pick % regionsOf(steps[at]).length).offset += 1),
    (steps, at, pick) => (regionsOf(steps[at])[0].buffer = ['input', 'output', 'scratch'][pick % 3]),
  ];
  const verdicts = { true: 0, false: 0 };
  const choices = [
    fc.constantFrom(...ALLREDUCE_ALGORITHMS),
    fc.nat(5),
    fc.constantFrom(...damages),
    fc.nat(),
    fc.nat(),
  ];
  const property = fc.property(...choices, (name, rank, damage, at, pick) => {
    const plans = JSON.parse(JSON.stringify(lowered(layout, collective, name)));
    damage(plans[rank].steps, at % plans[rank].steps.length, pick);
    const { ok } = verify(layout, collective, plans);
    verdicts[ok]++;
    for (const inPlace of ok ? [false, true] : []) {
      const outputs = interpret(plans, 7, inPlace);
      expect(outputs).toEqual(range(6).map(() => outputs[0]));
      expect(outputs[0].map((total) => operandsOf(total).sort())).toEqual(range(7).map((i) => inputs(6, i)));
    }
  });
  fc.assert(property, { seed: 2019, numRuns: 500 });
  expect(verdicts.true).toBeGreaterThan(20);
  expect(verdicts.false).toBeGreaterThan(250);
});
