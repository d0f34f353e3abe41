// Starting and ending MPI, and asking the library about itself.
// npx napmpi run -n 3 examples/calls/environment.mts
import assert from 'node:assert/strict';
import * as mpi from 'napmpi';

assert.equal(mpi.isInitialized(), false);
const world = mpi.init();

if (world.size !== 3) {
  console.error('The examples in this folder need 3 ranks.');
  mpi.abort(2);
}

const [major, minor] = mpi.mpiVersion();
if (world.rank === 0) {
  console.log(`${mpi.library()}, of MPI ${major}.${minor}, on ${mpi.processorName()}`);
  console.log(mpi.libraryVersion());
}
assert(mpi.maxTag() >= 32767);

const start = mpi.wtime();
world.barrier();
assert(mpi.wtime() >= start - mpi.wtick());

// A crash in this loop would print "napmpi: it was in step 2.", for example.
for (let step = 0; step < 3; step++) mpi.setCrashNote('it was in step', step);
mpi.setCrashNote();

// The exit would do this too.
mpi.finalize();
assert.equal(mpi.isFinalized(), true);
