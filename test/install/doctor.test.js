const fs = require('node:fs');
const path = require('node:path');
const { MPIS } = require('../support/mpi.js');
const { CLI, addonsOf, folderWith, node } = require('./support.js');

const [mpi] = MPIS;

function withLauncher(script) {
  const folder = addonsOf({ [mpi]: mpi });
  const launcher = path.join(folderWith({ mpiexec: `#!/bin/sh\n${script}` }), 'mpiexec');
  fs.writeFileSync(path.join(folder, `${mpi}.json`), JSON.stringify({ formatVersion: 1, launcher }));
  return { NAPMPI_ADDON_DIR: folder };
}

test('a sound machine has no faults', () => {
  const { status, stdout } = node([CLI, 'doctor']);
  for (const name of MPIS) expect(stdout).toContain(`takes ${name}.node`);
  expect(stdout.match(/2 ranks of .* = 3/g).length).toBeGreaterThanOrEqual(MPIS.length);
  expect(status).toBe(0);
});

test.each([
  [
    'no MPI',
    () => ({ PATH: folderWith(), NAPMPI_ADDON_DIR: folderWith() }),
    /FAULT +No usable MPI[^]*apt-get/,
  ],
  [
    'no addon',
    () => ({ NAPMPI_ADDON_DIR: folderWith() }),
    /FAULT .* has no addon.*\n +Cure: node .*build-native/,
  ],
  [
    'a damaged addon',
    () => ({ NAPMPI_ADDON_DIR: folderWith({ [`${mpi}.node`]: 'x' }) }),
    /cannot load[^]*--force/,
  ],
  [
    'no launcher',
    () => ({ PATH: folderWith(), NAPMPI_ADDON_DIR: addonsOf({ [mpi]: mpi }) }),
    /no mpiexec of/,
  ],
  ['a launcher that starts nothing', () => withLauncher('exit 0'), /FAULT .* two ranks failed/],
])('%s is a fault with a cure', (_, env, report) => {
  const { status, stdout } = node([CLI, 'doctor'], env());
  expect(stdout).toMatch(report);
  expect(status).toBe(1);
});

test('a launcher that hangs is stopped at the time limit', () => {
  const { status, stdout } = node([CLI, 'doctor', '--timeout', '0.2'], withLauncher('exec sleep 600'));
  expect(stdout).toContain('did not finish in 0.2 s');
  expect(status).toBe(1);
});
