const fc = require('fast-check');
const { ALLGATHER_ALGORITHMS, ALLREDUCE_ALGORITHMS, takesRadix } = require('../../dist/plan/index.js');
const { layoutOf, placements, plansOf, range, verifyWithLowering } = require('./support.js');

const cases = fc.record({
  placement: fc.oneof(placements(14, 1), placements(7, 3)),
  count: fc.oneof(fc.nat(5), fc.nat(200), fc.integer({ min: 100_000, max: 1_000_000 })),
  radix: fc.option(fc.integer({ min: 2, max: 9 }), { nil: undefined }),
  commutative: fc.boolean(),
  // One bit for each node and socket: whether it runs its share steps as messages.
  lowered: fc.oneof(fc.constant(-1), fc.integer()),
  pick: fc.nat(1000),
});

function holds(describeCall) {
  const property = fc.property(cases, (given) => {
    const layout = layoutOf(given.placement);
    const { collective, algorithm, rankOrder = true } = describeCall(given, layout);
    const radix = algorithm && takesRadix(collective.kind, algorithm) ? given.radix : undefined;
    const plans = plansOf(layout, collective, algorithm, { radix, commutative: given.commutative });
    const shouldLower = (scope, rank) =>
      Boolean((given.lowered >> layout.partition(scope).groupOf[rank]) & 1);
    expect(verifyWithLowering(layout, collective, plans, rankOrder, shouldLower)).toEqual({ ok: true });
  });
  fc.assert(property, { seed: 2019, numRuns: 40 });
}

describe('on uneven, shuffled and socketed layouts, with any share steps lowered', () => {
  test.each(ALLREDUCE_ALGORITHMS)('allreduce %s is right', (algorithm) => {
    holds(({ count, commutative }) => ({
      collective: { kind: 'allreduce', count },
      algorithm,
      rankOrder: !commutative,
    }));
  });

  test.each(ALLGATHER_ALGORITHMS)('allgather %s is right', (algorithm) => {
    holds(({ count }) => ({ collective: { kind: 'allgather', count }, algorithm }));
  });

  test.each(['reduce', 'scan', 'exscan'])('%s is right, in rank order', (kind) => {
    holds(({ count, pick }, { size }) => ({ collective: { kind, count, root: pick % size } }));
  });

  test('reduceScatter is right, in rank order', () => {
    holds(({ count, pick }, { size }) => ({
      collective: {
        kind: 'reduceScatter',
        counts: range(size).map((rank) => count * ((rank * pick + 1) % 3)),
      },
    }));
  });
});
