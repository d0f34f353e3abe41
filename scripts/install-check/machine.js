// Makes this machine look like one with another Node and fewer MPIs, by way of the PATH.
const fs = require('node:fs');
const path = require('node:path');
const { run } = require('./steps.js');

const MPI_PROGRAM = /^(mpi|ompi|opal|orte)/;

/** The Node of this major version: the running one, or the one in npm's package `node`. */
function nodeOfVersion(work, major) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath;
  const cwd = path.join(work, `node-${major}`);
  const node = path.join(cwd, 'node_modules', 'node', 'bin', 'node');
  if (!fs.existsSync(node)) {
    fs.mkdirSync(cwd, { recursive: true });
    fs.writeFileSync(path.join(cwd, 'package.json'), JSON.stringify({ allowScripts: { node: true } }));
    run(['npm', 'install', `node@${major}`], { cwd, seconds: 600 });
  }
  return node;
}

function programsOnPath() {
  const programs = new Map();
  for (const folder of process.env.PATH.split(':').filter(fs.existsSync).reverse()) {
    for (const name of fs.readdirSync(folder)) programs.set(name, path.resolve(folder, name));
  }
  return programs;
}

/** The name of an MPI's program. A lone MPI has plain names, as from a module; two have Debian's. */
function programName(name, mpi, mpis) {
  return mpis.length === 1 ? name : `${name}.${mpi}`;
}

/** Fills a folder with links to every program but the other MPIs', and returns a user's environment. */
function environment(folder, node, mpis) {
  const all = programsOnPath();
  const links = new Map([...all].filter(([name]) => !MPI_PROGRAM.test(name))).set('node', node);
  for (const mpi of mpis) {
    for (const name of ['mpicc', 'mpiexec']) {
      if (!all.has(`${name}.${mpi}`))
        throw new Error(`this check needs ${name}.${mpi}; see scripts/setup test`);
      links.set(programName(name, mpi, mpis), all.get(`${name}.${mpi}`));
    }
  }
  if (mpis.includes('openmpi') && all.has('orted')) links.set('orted', all.get('orted'));
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, file] of links) fs.symlinkSync(file, path.join(folder, name));
  const inherited = Object.entries(process.env).filter(([name]) => !/^(NAPMPI_|MPICC|MPICXX)/.test(name));
  return {
    ...Object.fromEntries(inherited),
    PATH: folder,
    // Users' npm does not point to Node's headers.
    npm_config_nodedir: path.join(folder, 'nowhere'),
    OMPI_ALLOW_RUN_AS_ROOT: '1',
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
    OMPI_MCA_rmaps_base_oversubscribe: '1',
  };
}

module.exports = { environment, nodeOfVersion, programName };
