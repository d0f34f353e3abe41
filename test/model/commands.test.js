const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { explain } = require('../../dist/explain/explanation.js');
const { compare } = require('../../dist/model/compare.js');
const { BLUE_WATERS } = require('../../dist/model/index.js');
const { algorithmsOf, ALLREDUCE_ALGORITHMS, ALL_COLLECTIVES, Layout } = require('../../dist/plan/index.js');

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-model-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

const CLI = path.join(__dirname, '../../bin/napmpi.js');
const napmpi = (line) =>
  spawnSync(process.execPath, [CLI, ...line.split(' ')], { cwd: folder, encoding: 'utf8', timeout: 60_000 });

function output(line) {
  const { status, stdout, stderr } = napmpi(line);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}
const json = (line) => JSON.parse(output(`${line} --json`));
const occurrences = (text, part) => text.split(part).length - 1;

describe('explain', () => {
  test("follows the paper's rank 9", () => {
    const explanation = json('explain --algorithm nap --nodes 16 --ppn 4 --rank 9');
    expect(explanation).toMatchObject({ interNodeSteps: 2, interNodePeers: [6, 24], node: 2, localRank: 1 });
    expect(explanation.steps.map(({ reach }) => reach)).toEqual([
      'node',
      'network',
      'node',
      'network',
      'node',
    ]);
    // In each of two steps, three ranks of each of 16 nodes send.
    expect(explanation.sent.job.betweenNodes).toEqual({ messages: 96, bytes: 768 });
  });

  test('prints the steps and draws every message and share', () => {
    expect(output('explain --nodes 16 --ppn 4 --rank 9 --svg nap.svg')).toMatch(
      /4\. +network +send 8 B to 24 on node 6/,
    );
    const svg = fs.readFileSync(path.join(folder, 'nap.svg'), 'utf8');
    expect([occurrences(svg, 'class="network"'), occurrences(svg, 'class="share"')]).toEqual([96, 3 * 16]);
  });

  test.each(['--algorithm multilevel', '--algorithm lanes --bytes 4MiB', '--collective allgather --radix 2'])(
    'the picture of %s on uneven nodes has the messages that are counted',
    (options) => {
      const svg = output(
        `explain ${options} --node-sizes 4,4,3 --sockets 2 --engine ts --json counts.json --svg -`,
      );
      const { sent, ranks } = JSON.parse(fs.readFileSync(path.join(folder, 'counts.json'), 'utf8'));
      expect(ranks).toBe(11);
      expect(['network', 'node', 'socket'].map((kind) => occurrences(svg, `class="${kind}"`))).toEqual([
        sent.job.betweenNodes.messages,
        sent.job.acrossSockets.messages,
        sent.job.withinNodes.messages - sent.job.acrossSockets.messages,
      ]);
    },
  );

  test("shows auto's choice for a scatter, the exchange of lengths first", () => {
    const explanation = json('explain --collective scatter --algorithm auto --root 5 --rank 8 --bytes 3');
    expect(explanation).toMatchObject({ algorithm: 'smp', root: 5, surveySteps: 2, interNodePeers: [5] });
    // Each other node gets one length, and then its four blocks.
    expect(explanation.sent.job.betweenNodes).toEqual({ messages: 6, bytes: 3 * (8 + 4 * 3) });
  });

  test('still shows a rank when the job is too large to count', () => {
    expect(output('explain --algorithm ring --nodes 512 --ppn 16')).toMatch(
      /rank 0 .*\nNo totals: .* at most 4194304/,
    );
  });
});

test.each(Object.keys(ALL_COLLECTIVES))('each algorithm of %s is explained and costed', (collective) => {
  const layout = Layout.uniform(3, 2);
  const results = compare(BLUE_WATERS, layout, { method: 'plan', collective, sizes: [24] });
  expect(results.map(({ algorithm }) => algorithm)).toEqual(algorithmsOf(collective));
  for (const { algorithm, us } of results) {
    const { sent } = explain(layout, { collective, algorithm, bytes: 24, engine: 'ts', rank: 1 });
    // Data reaches each node, which takes the network's latency at least.
    expect(sent.job.betweenNodes.messages).toBeGreaterThanOrEqual(2);
    expect(us).toBeGreaterThan(4);
  }
});

describe('model', () => {
  test('costs every algorithm of the catalog', () => {
    const { results } = json('model --nodes 4 --ppn 1 --sizes 8');
    expect(results.map(({ algorithm }) => algorithm)).toEqual(ALLREDUCE_ALGORITHMS);
    expect(results.find(({ algorithm }) => algorithm === 'rd').us).toBeCloseTo(
      2 * (4 + 8 * 0.0016 + 8 * 0.00144),
      9,
    );
  });

  test('by the formulas, SMP overtakes NAP on 32,768 ranks of Blue Waters between 8 and 16 KiB', () => {
    expect(output('model --nodes 2048 --method formula --sizes 8,8K,16K')).toMatch(
      / 8 B .* nap\n.* 8 KiB .* nap\n.* 16 KiB .* smp\n/,
    );
  });

  test('the plans of 32,768 ranks cost what the formula says', () => {
    const us = (method) =>
      json(`model --nodes 2048 --algorithms rd --sizes 16K --method ${method}`).results[0].us;
    expect(us('plan')).toBeCloseTo(us('formula'), 6);
  });

  test('shows the radix that it chose', () => {
    const network = [{ fromBytes: 0, alpha: 1e-3, beta: 0, gap: 1e-6 }];
    fs.writeFileSync(path.join(folder, 'far.json'), JSON.stringify({ ...BLUE_WATERS, network }));
    expect(
      output('model --machine far.json --nodes 9 --ppn 1 --sizes 8 --algorithms nap,rd --radix best'),
    ).toMatch(/8 B +10\d\d \(9\) +\d+ +nap/);
  });

  test('needs leave to borrow a network that was not measured', () => {
    fs.writeFileSync(
      path.join(folder, 'host.json'),
      JSON.stringify({ ...BLUE_WATERS, name: 'host', node: null, network: null }),
    );
    const line = 'model --machine host.json --nodes 2 --ppn 2 --sizes 8 --algorithms rd';
    expect(napmpi(line)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/no "network".*--borrow/),
    });
    const { machine } = json(`${line} --borrow blue-waters`);
    expect(machine.node).toBeNull();
    expect(machine.notes).toContain('The network level is borrowed from blue-waters.');
  });
});

test.each([
  ['explain --rank 16', /rank must be a whole number from 0 to 15/],
  ['explain --algorithm rd --radix 4', /takes no radix/],
  ['explain --json both --svg ./both', /go to the same place/],
  ['explain --root 1', /allreduce has no root/],
  ['explain --nodes 100 --svg big.svg', /room for 256 ranks/],
  ['explain --nodes 4000000 --ppn 4000000', /at most 131072 ranks/],
  ['model --collective allgather --algorithms rd', /must be one of nap, ring/],
  ['model --method formula --sockets 2', /no place for --sockets/],
  ['model --nodes 2048 --algorithms ring', /at most 4194304 messages/],
])('%s is refused', (line, message) => {
  expect(napmpi(line)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
});
