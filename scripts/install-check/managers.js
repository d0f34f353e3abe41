// Installs the tarballs in release/ with each package manager, and runs them. The managers come from the registry.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { PACKAGE_ROOT } = require('../../dist/binding/cures.js');
const { version } = require('../../package.json');
const { environment } = require('./machine.js');
const { run, step } = require('./steps.js');

const release = path.resolve(process.argv[2] ?? path.join(PACKAGE_ROOT, 'release'));
const specs = ['napmpi', 'napmpi-mpich'].map((name) => `${name}@file:${release}/${name}-${version}.tgz`);
const work = fs.mkdtempSync(path.join(os.tmpdir(), 'napmpi-managers-'));
process.on('exit', () => fs.rmSync(work, { recursive: true }));

run([
  'npm',
  'install',
  '--prefix',
  path.join(work, 'tools'),
  '--ignore-scripts',
  'pnpm@10',
  '@yarnpkg/cli-dist@4',
  '@oven/bun-linux-x64',
]);
const [pnpm, yarn, bun] = ['.bin/pnpm', '.bin/yarn', '@oven/bun-linux-x64/bin/bun'].map((file) =>
  path.join(work, 'tools', 'node_modules', file),
);
const registry = run(['npm', 'config', 'get', 'registry']).trim();
const env = {
  ...environment(path.join(work, 'path'), process.execPath, []),
  YARN_NPM_REGISTRY_SERVER: registry,
  YARN_ENABLE_TELEMETRY: '0',
  YARN_ENABLE_SCRIPTS: '0',
  BUN_CONFIG_REGISTRY: registry,
  DO_NOT_TRACK: '1',
};

/** The command that installs, and the one that runs a package's program. */
const MANAGERS = {
  'npm --ignore-scripts': [['npm', 'install', '--ignore-scripts'], ['npx']],
  pnpm: [
    [pnpm, 'add'],
    [pnpm, 'exec'],
  ],
  "Yarn's Plug'n'Play": [[yarn, 'add'], [yarn]],
  Bun: [
    [bun, 'add'],
    [bun, '--bun'],
  ],
};

for (const [name, [add, exec]] of Object.entries(MANAGERS)) {
  step(name, () => {
    const cwd = fs.mkdtempSync(path.join(work, 'my project-'));
    fs.cpSync(path.join(__dirname, 'project'), cwd, { recursive: true });
    fs.writeFileSync(path.join(cwd, 'package.json'), '{}');
    fs.copyFileSync(path.join(cwd, 'ranks.mjs'), path.join(cwd, 'ranks.mts'));
    const napmpi = (...args) => run([...exec, 'napmpi', ...args], { cwd, env });
    run([...add, ...specs], { cwd, env, seconds: 300 });
    for (const file of ['ranks.mjs', 'ranks.mts'])
      assert.match(napmpi('run', '-n', '2', file), /MPICH 4\.2\.3: ranks 2, sum 3/);
    assert.match(napmpi('doctor'), /since napmpi-mpich is installed/);
  });
}
