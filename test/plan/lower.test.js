const fc = require('fast-check');
const { Layout, lowerShares } = require('../../dist/plan/index.js');
const { interpret } = require('./interpreter.js');
const { range } = require('./support.js');

const at = (buffer, offset) => ({ buffer, offset, count: 1 });

/** The fold tree of a share part, written from its definition. */
function fold(list) {
  if (list.length === 1) return list[0];
  let left = 1;
  while (2 * left < list.length) left *= 2;
  return `(${fold(list.slice(0, left))} ${fold(list.slice(left))})`;
}

const shares = fc.integer({ min: 1, max: 11 }).chain((size) => {
  const member = fc.nat(size - 1);
  const from = fc.oneof(
    fc.shuffledSubarray(range(size), { minLength: 1 }),
    fc.array(member, { minLength: 1 }),
  );
  const part = fc.record({ from, to: fc.oneof(fc.constant('all'), member) });
  const parts = fc.oneof(fc.tuple(part), fc.array(part, { minLength: 1, maxLength: 3 }));
  return fc.record({ size: fc.constant(size), parts, inPlace: fc.boolean() });
});

test('any share step, lowered, delivers its fold tree', () => {
  const property = fc.property(shares, ({ size, parts, inPlace }) => {
    const layout = Layout.uniform(1, size);
    const plans = range(size).map((rank) => {
      const own = parts.map(({ from, to }, index) => ({
        count: 1,
        from,
        to,
        operands: from.filter((member) => member === rank).map(() => at('input', index)),
        target: to === 'all' || to === rank ? at('output', index) : undefined,
      }));
      return lowerShares(
        { steps: [{ kind: 'share', scope: 'node', parts: own }], scratchCount: 0 },
        layout,
        rank,
      );
    });
    const outputs = interpret(plans, parts.length, inPlace);
    parts.forEach(({ from, to }, index) => {
      const expected = fold(from.map((member) => `${member}.${index}`));
      for (const rank of to === 'all' ? range(size) : [to]) expect(outputs[rank][index]).toBe(expected);
    });
  });
  fc.assert(property, { seed: 2019, numRuns: 300 });
});

test('only the chosen scopes are lowered', () => {
  const parts = [{ count: 1, from: [0], to: 1, operands: [at('input', 0)] }];
  const [node, socket] = ['node', 'socket'].map((scope) => ({ kind: 'share', scope, parts }));
  const plan = { steps: [node, socket], scratchCount: 0 };
  const { steps } = lowerShares(plan, Layout.uniform(1, 4, 2), 0, (scope) => scope === 'node');
  expect(steps).toEqual([
    { kind: 'exchange', sends: [{ peer: 1, region: at('input', 0) }], receives: [] },
    socket,
  ]);
});
