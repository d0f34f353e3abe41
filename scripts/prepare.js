// Compiles the TypeScript for `npm install` and `npm pack`. In a fresh clone, `npm pack` has installed no compiler.
const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { join } = require('node:path');

const cwd = join(__dirname, '..');

function npm(...args) {
  // Standard output is left to `npm pack`, which names the tarball there.
  const { status } = spawnSync('npm', args, { cwd, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// npm hands its own flags down, so those that would stop the install are overridden.
const INSTALL = [
  '--include=dev',
  '--include=optional',
  '--ignore-scripts',
  '--no-dry-run',
  '--no-global',
  '--no-audit',
  '--no-fund',
];
if (!existsSync(join(cwd, 'node_modules', 'typescript'))) npm('ci', ...INSTALL);
npm('run', '--silent', 'build:ts');
