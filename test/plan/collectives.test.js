const { CheckedCollective, evenCall } = require('../../dist/plan/collective.js');
const plan = require('../../dist/plan/index.js');
const { interpret } = require('./interpreter.js');
const { callOf, range } = require('./support.js');

const {
  algorithmsOf,
  COLLECTIVES,
  Layout,
  lowerShares,
  planCollective,
  planSurvey,
  rankTraffic,
  traffic,
  verify,
  verifySurvey,
} = plan;
const NAMES = Object.keys(COLLECTIVES);
const SURVEYED = NAMES.filter((name) => COLLECTIVES[name].survey);
const shuffled = new Layout([2, 0, 1, 0, 3, 2, 2, 4, 0, 3, 2]);
const ranks = range(shuffled.size);

function auto(kind, layout, bytes) {
  const { algorithm, radix } = COLLECTIVES[kind].pick({ layout, bytes, shared: true });
  return planCollective(
    algorithm,
    layout,
    { ...evenCall(kind, layout, bytes / 8), root: layout.size - 2 },
    { radix },
  );
}
const messagesOf = ({ steps }) => steps.flatMap((step) => [...(step.sends ?? []), ...(step.receives ?? [])]);

describe("run on strings, against MPI's definitions", () => {
  const root = 5;
  const counts = [2, 0, 1, 3, 0, 4, 1, 1, 4, 0, 1];
  const rows = ranks.map((from) => ranks.map((to) => (from + 2 * to) % 3));
  const sum = (list) => list.reduce((a, b) => a + b, 0);
  const elements = (rank, start, count) => range(count).map((index) => `${rank}.${start + index}`);
  const gathered = (countOf) => ranks.flatMap((from) => elements(from, 0, countOf(from)));
  const EXPECTED = {
    bcast: [{ count: 2 }, () => elements(root, 0, 2)],
    gather: [{ count: 2 }, (rank) => (rank === root ? gathered(() => 2) : [])],
    gatherv: [{ counts }, (rank) => (rank === root ? gathered((from) => counts[from]) : [])],
    scatter: [{ count: 2 }, (rank) => elements(root, 2 * rank, 2)],
    scatterv: [{ counts }, (rank) => elements(root, sum(counts.slice(0, rank)), counts[rank])],
    allgatherv: [{ counts }, () => gathered((from) => counts[from])],
    alltoall: [{ count: 2 }, (rank) => ranks.flatMap((from) => elements(from, 2 * rank, 2))],
    alltoallv: [
      { counts: rows },
      (rank) => ranks.flatMap((from) => elements(from, sum(rows[from].slice(0, rank)), rows[from][rank])),
    ],
  };
  test.each(Object.keys(EXPECTED).flatMap((kind) => algorithmsOf(kind).map((name) => [kind, name])))(
    '%s %s',
    (kind, name) => {
      const [lengths, expected] = EXPECTED[kind];
      const plans = planCollective(name, shuffled, { kind, root, ...lengths });
      expect(
        interpret(
          ranks.map((rank) => lowerShares(plans(rank), shuffled, rank)),
          22,
        ),
      ).toEqual(ranks.map(expected));
    },
  );
});

describe('auto', () => {
  test.each(NAMES.flatMap((kind) => [4, 8].map((side) => [kind, side])))(
    'takes one step between nodes in a short %s on %i²',
    (kind, side) => {
      const layout = Layout.uniform(side, side);
      expect(traffic(layout, auto(kind, layout, 8)).interNodeSteps).toBe(1);
    },
  );

  test.each(NAMES)(
    'a short %s does not cost a rank messages between nodes in proportion to the ranks',
    (kind) => {
      for (const layout of [Layout.uniform(512, 8), Layout.uniform(4096, 1)]) {
        const plans = auto(kind, layout, 8);
        for (const rank of [0, 7, 2048, 4094, 4095]) {
          expect(rankTraffic(plans(rank), layout, rank).interNodePeers.length).toBeLessThanOrEqual(96);
        }
      }
    },
  );

  test('a short alltoall sends one message from each node to each other, one from each rank', () => {
    const layout = Layout.uniform(8, 8);
    const { betweenNodes, perRank } = traffic(layout, auto('alltoall', layout, 8));
    expect(betweenNodes).toEqual({ messages: 8 * 7, elements: 64 * 56 });
    expect(Math.max(...perRank.map((each) => each.betweenNodes.messages))).toBe(1);
  });

  const MEBI = 2 ** 17;
  test.each([
    ['bcast', 7, 0],
    ['gather', 28, 0],
    ['scatter', 28, 0],
    ['allgather', 32 * 7, 0],
    ['alltoall', 32 * 28, 0],
    ['reduceScatter', 32 * 7, 14],
    ['reduce', 7 + 7 / 8, 1 / 2],
  ])(
    'a long %s on 8 × 4 sends %d blocks between nodes, with at most %d of scratch',
    (kind, blocks, scratch) => {
      const layout = Layout.uniform(8, 4);
      const plans = range(32).map(auto(kind, layout, 8 * MEBI));
      expect(traffic(layout, plans).betweenNodes.elements / MEBI).toBe(blocks);
      expect(Math.max(...plans.map(({ scratchCount }) => scratchCount)) / MEBI).toBeLessThanOrEqual(scratch);
    },
  );
});

describe.each(SURVEYED)('%s', (kind) => {
  const { survey, input, output } = COLLECTIVES[kind];

  test('direct has one message for each pair of ranks, even if all are empty', () => {
    const call = { ...evenCall(kind, shuffled, 0), root: 3 };
    const plans = ranks.map(planCollective('direct', shuffled, call));
    const rooted = input.on === 'root' || output.on === 'root';
    expect(plans.map(({ steps }) => steps.map((step) => step.kind))).toEqual(ranks.map(() => ['exchange']));
    expect(plans.map((each) => messagesOf(each).length)).toEqual(
      ranks.map((rank) => (!rooted ? 20 : rank === 3 ? 10 : 1)),
    );
    expect(verify(shuffled, call, plans)).toEqual({ ok: true });
  });

  test('each rank reads its lengths, and the longest of all, from the survey', () => {
    const call = new CheckedCollective(shuffled, callOf(kind, shuffled, 5, 4));
    for (const rank of ranks) {
      const shape = call.shapeWithLengthsOf(rank);
      const { surveyed, outputBlocks, outputCount } = shape;
      const expected = outputBlocks?.counts ?? (output.blocks === 'one' ? [outputCount] : []);
      expect(survey.received(shuffled, rank, shape, surveyed)).toEqual(expected);
      expect(survey.longest(shuffled, rank, surveyed)).toBe(call.lengths.longest);
      expect(surveyed).toHaveLength(survey.learnedCount(shuffled, rank));
    }
  });

  test('the survey takes one step between nodes on 8 × 8, and a rank learns a few numbers for each rank', () => {
    const layout = Layout.uniform(8, 8);
    expect(traffic(layout, planSurvey(layout, evenCall(kind, layout, 1))).interNodeSteps).toBe(1);
    expect(survey.learnedCount(Layout.uniform(512, 8), 9)).toBeLessThan(12 * 4096);
  });
});

describe('the verifier', () => {
  const layout = Layout.uniform(2, 2);
  const faultOf = (algorithm, planned, asked, options) =>
    verify(layout, asked, planCollective(algorithm, layout, planned), options).fault;

  test('finds a block from the wrong root, and a block for the wrong rank', () => {
    const bcast = (root) => ({ kind: 'bcast', count: 1, root });
    expect(faultOf('smp', bcast(0), bcast(1)).kind).toBe('out-of-bounds');
    const fault = faultOf('direct', { kind: 'allgather', count: 1 }, { kind: 'alltoall', count: 1 });
    expect(fault).toMatchObject({ kind: 'wrong-element', rank: 1 });
  });

  test('finds a write between the blocks', () => {
    const call = { kind: 'allgatherv', counts: [1, 2, 1, 1], gap: 1 };
    const plans = range(4).map(planCollective('direct', layout, call));
    const at = (buffer, offset) => ({ buffer, offset, count: 1 });
    plans[2] = {
      ...plans[2],
      steps: [...plans[2].steps, { kind: 'copy', target: at('output', 2), source: at('input', 0) }],
    };
    expect(verify(layout, call, plans).fault).toMatchObject({
      rank: 2,
      message: expect.stringMatching(/between its blocks/),
    });
  });

  test("finds a plan that is wrong only where the input is the rank's own block", () => {
    const call = { kind: 'allgather', count: 1 };
    const at = (offset) => ({ buffer: 'output', offset, count: 1 });
    const plans = range(4).map(planCollective('ring', layout, call));
    const misuse = [{ kind: 'copy', target: at(0), source: at(1) }, plans[0].steps[0]];
    plans[0] = { ...plans[0], steps: [...plans[0].steps, ...misuse] };
    expect(verify(layout, call, plans)).toEqual({ ok: true });
    expect(verify(layout, call, plans, { inPlace: true }).fault).toMatchObject({
      kind: 'wrong-element',
      inPlace: true,
    });
  });

  test('finds a survey that tells the wrong lengths', () => {
    const call = { kind: 'allgatherv', counts: [1, 2, 3, 4] };
    const keepsOwn = () => ({
      scratchCount: 0,
      steps: range(4).map((offset) => ({
        kind: 'copy',
        target: { buffer: 'output', offset, count: 1 },
        source: { buffer: 'input', offset: 0, count: 1 },
      })),
    });
    expect(verifySurvey(layout, call, keepsOwn).fault.message).toBe(
      'rank 0: output[1] is the length 1, not 2',
    );
  });
});

test('only short one-way share steps become trees of messages', () => {
  const layout = Layout.uniform(1, 16);
  const kinds = (kind, algorithm, count, fanIn) =>
    plan
      .lowerOneWayShares(planCollective(algorithm, layout, { kind, count, root: 0 })(0), layout, 0, {
        maxCount: 8,
        fanIn,
      })
      .steps.filter((step) => step.kind === 'share' || step.kind === 'exchange')
      .map((step) => (step.kind === 'share' ? 'share' : step.sends.length + step.receives.length));
  expect(kinds('reduce', 'smp', 8, 4)).toEqual([3, 3]);
  expect(kinds('reduce', 'smp', 8, 16)).toEqual([15]);
  expect(kinds('bcast', 'smp', 8, 4)).toEqual([6]);
  expect(kinds('bcast', 'smp', 9, 4)).toEqual(['share']);
  expect(kinds('allreduce', 'nap', 8, 4)).toEqual(['share']);
  expect(() => kinds('bcast', 'smp', 8, 3)).toThrow(/fanIn must be a power of two/);
});

describe('neighbours', () => {
  const run = (kind, name, layout, graph) =>
    interpret(range(layout.size).map(planCollective(name, layout, { kind, count: 1, graph })), 6);

  test.each(['direct', 'nap'])(
    'by %s, what goes down an axis of length 1 or 2 arrives from above',
    (name) => {
      const graph = plan.gridGraph([2, 1, 1], [true, true, false]);
      expect(run('neighborAlltoall', name, Layout.uniform(2, 1), graph)).toEqual([
        ['1.1', '1.0', '0.3', '0.2'],
        ['0.1', '0.0', '1.3', '1.2'],
      ]);
    },
  );

  test('nap sends one message between two nodes, and no block twice', () => {
    const layout = Layout.uniform(4, 4);
    const everyone = { sourcesOf: () => range(16), destinationsOf: () => range(16) };
    const between = (kind, name) =>
      traffic(layout, planCollective(name, layout, { kind, count: 1, graph: everyone })).betweenNodes;
    expect(between('neighborAlltoall', 'direct')).toEqual({ messages: 192, elements: 192 });
    expect(between('neighborAlltoall', 'nap')).toEqual({ messages: 12, elements: 192 });
    expect(between('neighborAllgather', 'nap')).toEqual({ messages: 12, elements: 48 });
  });
});
