// Builds one addon for each installed MPI.
const { existsSync } = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');

const USAGE = 'usage: node scripts/build-native.js [--force] [--portable] [mpich] [openmpi]';
const HELP = `${USAGE}

Compiles an addon for the first MPI of each family whose mpicc or mpicxx is on the PATH.

  --force     Compiles every file, and not only those that have changed.
  --portable  Links no library, as in the prebuilt addons. The result goes to build/portable.

  NAPMPI_MPI_PREFIX       Builds only for the MPI in this folder. Intel MPI's runtime borrows MPICH's headers.
  MPICC, MPICXX           Uses these compiler wrappers, and searches for no others.
  CXX, CXXFLAGS, LDFLAGS  Choose the compiler, and add flags.
  NAPMPI_ADDON_DIR        Is where addons are built and loaded from. Use one folder for each module of a family.
  JOBS                    Limits the compilers at a time. The default is the number of cores, up to 8.
  npm_config_nodedir      Names a folder with Node's headers in include/node, if they are not beside Node.`;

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
  if (help) return console.log(HELP);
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
