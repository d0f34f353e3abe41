// The last step of the CMake build: asks a compiled addon which MPI it holds, and installs it under that name.
const path = require('node:path');
const { MPIS } = require('../dist/binding/cures.js');
const { placeAddon } = require('../dist/install/place.js');
const { findLauncher, launchersBeside } = require('../dist/launch/launchers.js');

const [file, wrapper = '', mpiexec = ''] = process.argv.slice(2);
const addon = { exports: {} };
process.dlopen(addon, path.resolve(file));
const description = addon.exports.libraryVersion();
const mpi = description.includes('Open MPI') ? 'openmpi' : 'mpich';
const library = `${MPIS[mpi].title} ${/\d+(\.\d+)+/.exec(description)?.[0] ?? ''}`.trim();
// FindMPI's mpiexec is the first on the PATH, which may be another MPI's.
const launcher = findLauncher(mpi, [mpiexec, ...launchersBeside(wrapper)].filter(Boolean));
placeAddon(mpi, file, { library, launcher });
console.log(`napmpi: installed the addon for ${library}`);
