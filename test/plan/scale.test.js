const { spawnSync } = require('node:child_process');
const path = require('node:path');
const { ALLGATHER_ALGORITHMS, ALLREDUCE_ALGORITHMS } = require('../../dist/plan/index.js');

function run(script, ...args) {
  const options = { encoding: 'utf8', timeout: 170_000 };
  return spawnSync(process.execPath, [path.join(__dirname, script), ...args], options);
}

test('every collective verifies on every layout to 40 nodes × 8', () => {
  const { stdout, stderr } = run('sweep.js');
  expect(stderr).toBe('');
  const verdicts = JSON.parse(stdout);
  expect(Object.keys(verdicts)).toHaveLength(ALLREDUCE_ALGORITHMS.length + ALLGATHER_ALGORITHMS.length + 4);
  for (const [name, { verified, faults }] of Object.entries(verdicts)) {
    expect({ name, faults }).toEqual({ name, faults: [] });
    // Plans that ignore nodes are verified once for each of the 167 rank counts.
    expect(name === 'allgather ring' ? [58] : [320, 167]).toContain(verified);
  }
});

test('nap, smp and rd verify at 2048 × 16', () => {
  const { stdout, status } = run('../../scripts/verify-at-scale.js');
  for (const name of ['nap', 'smp', 'rd']) expect(stdout).toContain(`${name} at 2048 × 16: verified`);
  expect(status).toBe(0);
});
