// Lays out napmpi-mpich: the library and the launcher of a build of MPICH that needs nothing but glibc.
const fs = require('node:fs');
const path = require('node:path');
const { version } = require('../../package.json');
const { tool } = require('./addons.js');
const { condaEnvironment, patchelf, run, unpacked } = require('./tools.js');

/** conda-forge's later builds need UCX, rdma-core, libxml2 and ICU. Its earlier ones cannot spawn from a lone process. */
const MPICH = 'mpich=4.2.3=h670b19f_100';
/** Linked into that build. These packages are fetched only for their licences. */
const EMBEDDED = { hwloc: 'libhwloc', libfabric: 'libfabric1', 'json-c': 'json-c' };
/** A lone process that spawns looks for a plain mpiexec, and npm drops links. */
const BINARIES = ['bin/mpiexec', 'bin/mpiexec.hydra', 'bin/hydra_pmi_proxy', 'lib/libmpi.so.12'];

const MANIFEST = {
  name: 'napmpi-mpich',
  version,
  description: 'MPICH 4.2.3 and its mpiexec, with which napmpi runs on a machine that has no MPI',
  license: 'mpich2 AND BSD-3-Clause AND BSD-2-Clause AND MIT',
  os: ['linux'],
  cpu: ['x64'],
  libc: ['glibc'],
  preferUnplugged: true,
};

function stageMpich(folder) {
  const prefix = condaEnvironment([MPICH, ...Object.values(EMBEDDED)], { withDependencies: false });
  const mpich = unpacked(prefix, 'mpich');
  fs.cpSync(path.join(__dirname, 'mpich-package'), folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'package.json'), `${JSON.stringify(MANIFEST, null, 2)}\n`);
  for (const name of BINARIES) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    run(tool('x64', 'strip'), ['-o', file, path.join(mpich, name)]);
    // The library names it, and uses none of its symbols.
    patchelf('--remove-needed', 'libatomic.so.1', file);
  }
  fs.copyFileSync(path.join(mpich, 'info/licenses/COPYRIGHT'), path.join(folder, 'LICENSE'));
  for (const [title, name] of Object.entries(EMBEDDED)) {
    const licence = path.join(unpacked(prefix, name), 'info/licenses/COPYING');
    fs.copyFileSync(licence, path.join(folder, 'licences', `${title}.txt`));
  }
}

module.exports = { stageMpich };
