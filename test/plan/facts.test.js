const plans = require('../../dist/plan/index.js');
const { plannerOf, plansOf, range } = require('./support.js');

const { ALLREDUCE_ALGORITHMS, Layout, lowerShares, planAllgather, planAllreduce, rankTraffic, traffic } =
  plans;

const trafficOf = (name, layout, count = 1, options = {}, kind = 'allreduce') =>
  traffic(layout, plannerOf(layout, { kind, count }, name, options));
const napRank = (layout, rank, options) =>
  rankTraffic(planAllreduce('nap', layout, rank, 1, options), layout, rank);
const stepsToReach = (nodes, radix) => range(32).find((steps) => radix ** steps >= nodes);

describe('nap, as in the paper', () => {
  test('at 16 × 4, rank 9 exchanges with 6, then with 24', () => {
    expect(napRank(Layout.uniform(16, 4), 9)).toMatchObject({ interNodeSteps: 2, interNodePeers: [6, 24] });
  });

  test('16 × 16 takes one step, and 4096 × 16 three', () => {
    expect(trafficOf('nap', Layout.uniform(16, 16)).interNodeSteps).toBe(1);
    const large = Layout.uniform(4096, 16);
    expect(Math.max(...range(16).map((place) => napRank(large, 40_000 + place).interNodeSteps))).toBe(3);
  });

  test('at 12 × 4, the last step has three subgroups and local rank 3 is idle', () => {
    const layout = Layout.uniform(12, 4);
    for (let node = 0; node < 12; node++) {
      const { steps } = planAllreduce('nap', layout, 4 * node + 3, 1);
      expect(steps.at(-1).parts).toMatchObject([{ from: [0, 1, 2], operands: [] }]);
      expect(steps.at(-2).kind).toBe('share');
    }
  });

  test('the rank whose slot is its own subgroup sends nothing', () => {
    const { perRank } = trafficOf('nap', Layout.uniform(4, 4));
    expect(range(16).filter((rank) => perRank[rank].betweenNodes.messages === 0)).toEqual([0, 5, 10, 15]);
  });

  test.each([2, 3, 4, 5])('at %i per node, any node count takes the steps of the next power', (ppn) => {
    for (let nodes = 1; nodes <= 30; nodes++) {
      const layout = Layout.uniform(nodes, ppn);
      const steps = stepsToReach(nodes, ppn);
      const allreduce = plansOf(layout, { kind: 'allreduce', count: 1 }, 'nap');
      const shareCounts = allreduce.map((plan) => plan.steps.filter(({ kind }) => kind === 'share').length);
      expect(Math.max(...shareCounts)).toBe(1 + steps);
      expect(traffic(layout, allreduce).interNodeSteps).toBe(steps);
      expect(trafficOf('nap', layout, 1, {}, 'allgather').interNodeSteps).toBe(steps);
    }
  });

  test.each([17, 33, 100, 241])('at %i × 16, no rank sends two messages in a step', (nodes) => {
    const steps = plansOf(Layout.uniform(nodes, 16), { kind: 'allreduce', count: 1 }, 'nap').flatMap(
      (plan) => plan.steps,
    );
    expect(steps.reduce((most, { sends = [] }) => Math.max(most, sends.length), 0)).toBe(1);
  });

  test('a radix above ppn saves steps', () => {
    const layout = Layout.uniform(64, 2);
    for (const kind of ['allreduce', 'allgather']) {
      const steps = [undefined, 4, 8, 64].map(
        (radix) => trafficOf('nap', layout, 1, { radix }, kind).interNodeSteps,
      );
      expect(steps).toEqual([6, 3, 2, 1]);
    }
  });
});

describe('the classic algorithms at 16 × 4', () => {
  const layout = Layout.uniform(16, 4);
  const senders = ({ perRank }) => perRank.filter(({ betweenNodes }) => betweenNodes.messages > 0).length;
  const messages = ({ withinNodes, betweenNodes }) => withinNodes.messages + betweenNodes.messages;

  test('tree takes 2·log2 n steps between nodes', () => {
    expect(trafficOf('tree', layout)).toMatchObject({ interNodeSteps: 8, betweenNodes: { messages: 30 } });
  });

  test.each([
    ['rd', 64],
    ['smp', 16],
  ])('%s takes log2 n steps, with %i ranks sending', (name, count) => {
    const summary = trafficOf(name, layout);
    expect([summary.interNodeSteps, senders(summary)]).toEqual([4, count]);
  });

  test.each([
    ['ring', 2 * 63],
    ['rabenseifner', 2 * 6],
  ])('in %s each rank sends %i messages', (name, count) => {
    expect(new Set(trafficOf(name, layout, 640).perRank.map(messages))).toEqual(new Set([count]));
  });

  test('in rd a rank beyond a power of two folds in first and is served last', () => {
    expect(planAllreduce('rd', Layout.uniform(5, 1), 1, 1).steps).toMatchObject([
      { sends: [{ peer: 0 }], receives: [] },
      { sends: [], receives: [{ peer: 0 }] },
    ]);
  });
});

describe('lanes', () => {
  const count = 2 ** 18;

  test.each([
    [2, 4, 1],
    [4, 4, 2],
    [8, 8, 2],
    [13, 3, 2],
    [17, 2, 4],
    [50, 2, 4],
    [64, 2, 4],
  ])('at %i × %i sends 2·s from each node, evenly, in %i rounds', (nodes, ppn, rounds) => {
    const { perNode, perRank, interNodeSteps } = trafficOf('lanes', Layout.uniform(nodes, ppn), count);
    expect(interNodeSteps).toBe(rounds);
    expect(Math.max(...perNode.map(({ betweenNodes }) => betweenNodes.elements))).toBeLessThan(2.05 * count);
    perRank.forEach(({ betweenNodes }, rank) => {
      expect(
        (betweenNodes.elements * ppn) / perNode[Math.floor(rank / ppn)].betweenNodes.elements,
      ).toBeCloseTo(1, 1);
    });
  });

  test('keeps the bound on uneven nodes', () => {
    const { perNode } = trafficOf('lanes', new Layout([0, 1, 2, 2, 1, 2, 3, 2, 4, 4]), count);
    for (const { betweenNodes } of perNode) expect(betweenNodes.elements).toBeLessThan(2 * count);
  });

  test('reduces a chunk in the node while the one before it travels', () => {
    const { steps } = planAllreduce('lanes', Layout.uniform(4, 4), 5, count);
    expect(steps.slice(0, 3)).toMatchObject([
      { kind: 'share' },
      { kind: 'exchange', background: true },
      { kind: 'share' },
    ]);
  });
});

test('at one radix multilevel takes the network steps of nap, and each other socket sends and receives once', () => {
  for (const sockets of [2, 4]) {
    const layout = Layout.uniform(64, 8, sockets);
    const radix = layout.size / layout.nodeCount;
    const [multilevel, nap] = ['multilevel', 'nap'].map((name) => trafficOf(name, layout, 1, { radix }));
    expect(multilevel.interNodeSteps).toBe(nap.interNodeSteps);
    expect(multilevel.acrossSockets.messages).toBe(64 * 2 * (sockets - 1));
    expect(nap.acrossSockets.messages).toBeGreaterThanOrEqual(8 * multilevel.acrossSockets.messages);
  }
});

describe('no waste', () => {
  const node = Layout.uniform(1, 3);

  test.each(['nap', 'lanes'])('%s on one node is one share step from input to output', (name) => {
    const region = (buffer) => ({ buffer, offset: 0, count: 9 });
    const part = {
      count: 9,
      from: [0, 1, 2],
      to: 'all',
      operands: [region('input')],
      target: region('output'),
    };
    expect(planAllreduce(name, node, 1, 9)).toEqual({
      steps: [{ kind: 'share', scope: 'node', parts: [part] }],
      scratchCount: 0,
    });
  });

  test('on one node, smp is two share steps and allgather one', () => {
    const share = { kind: 'share' };
    expect(planAllreduce('smp', node, 0, 9)).toMatchObject({ steps: [share, share], scratchCount: 0 });
    expect(planAllgather('nap', node, 0, 9)).toMatchObject({ steps: [share], scratchCount: 0 });
  });

  test.each(ALLREDUCE_ALGORITHMS)('%s copies nothing, and does nothing for no elements', (name) => {
    for (const layout of [Layout.uniform(5, 3), Layout.uniform(6, 1)]) {
      const steps = plansOf(layout, { kind: 'allreduce', count: 90 }, name).flatMap((plan) => plan.steps);
      expect(steps.filter(({ kind }) => kind === 'copy')).toEqual([]);
      expect(planAllreduce(name, layout, 1, 0)).toEqual({ steps: [], scratchCount: 0 });
    }
  });

  test('reduceScatter needs two blocks of scratch', () => {
    expect(plans.planReduceScatter(Layout.uniform(8, 4), 7, Array(32).fill(10)).scratchCount).toBe(20);
  });

  test('lowered nap takes log2 ppn rounds for each share step, in one buffer', () => {
    const layout = Layout.uniform(256, 16);
    const plan = planAllreduce('nap', layout, 1000, 10);
    const lowered = lowerShares(plan, layout, 1000);
    expect(lowered.steps.filter(({ kind }) => kind === 'exchange')).toHaveLength(3 * 4 + 2);
    expect(lowered.scratchCount).toBe(plan.scratchCount + 10);
  });
});
