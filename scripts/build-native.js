// Builds one addon for each installed MPI. docs/recipes/install.md lists the variables that steer it.
const { existsSync } = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');

const USAGE = 'usage: node scripts/build-native.js [--force] [--portable] [mpich] [openmpi]';

async function main() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      force: { type: 'boolean' },
      portable: { type: 'boolean' },
      installing: { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  const { force = false, portable = false, installing = false, help } = values;
  if (help) return console.log(USAGE);
  if (!existsSync(path.join(__dirname, '..', 'dist', 'install', 'build.js'))) {
    // In a fresh clone, npm runs the install script before it compiles the TypeScript.
    if (installing) return;
    const cure = existsSync(path.join(__dirname, '..', 'lib'))
      ? 'run npm run build'
      : 'a git URL needs install scripts, so allow them, or install a tarball from npm pack';
    throw new Error(`the TypeScript is not compiled; ${cure}`);
  }
  const { MPI_NAMES } = require('../dist/binding/launcher.js');
  const unknown = positionals.find((name) => !MPI_NAMES.includes(name));
  if (unknown !== undefined) throw new Error(`no MPI is called "${unknown}"\n${USAGE}`);
  const { buildAddons } = require('../dist/install/build.js');
  if (!(await buildAddons({ only: positionals, force, portable, installing }))) process.exitCode = 1;
}

main().catch((error) => {
  console.error(`napmpi: ${error.message}`);
  process.exitCode = 1;
});
