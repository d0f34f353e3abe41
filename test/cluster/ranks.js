// Runs on every rank. Throws on a wrong result; otherwise rank 0 prints what all ranks saw.
const fs = require('node:fs');
const os = require('node:os');
const { init } = require('napmpi');
const { ALLGATHER_ALGORITHMS, ALLREDUCE_ALGORITHMS } = require('napmpi/plan');
const { assertSame, reference, samples } = require('../support/reference.js');

const world = init();
const checked = { allreduce: 0, allgather: 0 };

function check(collective, algorithms, input, expected, options = {}) {
  for (const algorithm of ['auto', ...algorithms]) {
    for (const engine of ['native', 'ts']) {
      const result = world[collective](input, { ...options, algorithm, engine });
      assertSame(result, expected, `${collective} of ${input.length} by ${algorithm} on ${engine}`);
      checked[collective]++;
    }
  }
}

function checkAllreduce(Type, op, length) {
  const inputs = samples(world.size, Type, op, length);
  check('allreduce', ALLREDUCE_ALGORITHMS, inputs[world.rank], reference(inputs, op), { op });
}

function checkAllgather(length) {
  const all = Int32Array.from({ length: length * world.size }, (_, index) => index + 1);
  check('allgather', ALLGATHER_ALGORITHMS, all.slice(world.rank * length, (world.rank + 1) * length), all);
}

/** Milliseconds for a message from the first rank to the last, and an empty answer. */
function roundTrip(bytes) {
  const last = world.size - 1;
  const [message, answer] = [new Uint8Array(bytes), new Uint8Array(0)];
  const start = performance.now();
  if (world.rank === 0) {
    world.send(message, last);
    world.recv(answer, last);
  } else if (world.rank === last) {
    world.recv(message, 0);
    world.send(answer, 0);
  }
  return performance.now() - start;
}

const bytesSent = () => Number(fs.readFileSync('/sys/class/net/eth0/statistics/tx_bytes', 'utf8'));

function probeLink(bytes) {
  const before = bytesSent();
  const ms = Math.min(roundTrip(bytes), roundTrip(bytes));
  return { bytes, ms, bytesOnLink: (bytesSent() - before) / 2 };
}

fs.writeFileSync(`/dev/shm/rank-${world.rank}`, '');
world.barrier();
const links = { small: probeLink(8), large: probeLink(2_000_000) };

// The large lengths pass the libraries' eager limits and divide evenly by nothing.
checkAllreduce(Uint32Array, 'max', 3);
checkAllreduce(Float64Array, 'sum', 20_011);
checkAllgather(1);
checkAllgather(20_011);

const { nodeCount, node, localRank, localSize } = world.topology;
const seen = {
  host: os.hostname(),
  topology: { nodeCount, node, localRank, localSize },
  sharedSize: world.splitType('shared').size,
  sharedFiles: fs
    .readdirSync('/dev/shm')
    .filter((name) => name.startsWith('rank-'))
    .sort(),
  checked,
  args: process.argv.slice(2),
  cwd: process.cwd(),
  emulated: process.env.NAPMPI_EMULATED,
  note: process.env.NAPMPI_TEST_NOTE,
};
// Lines that several ranks print can mix, so one prints for all.
const SLOT = 4096;
const mine = Buffer.alloc(SLOT, ' ');
mine.write(JSON.stringify(seen));
const slots = Buffer.from(world.allgather(mine));
const ranks = Array.from({ length: world.size }, (_, rank) =>
  JSON.parse(slots.subarray(rank * SLOT, (rank + 1) * SLOT)),
);
if (world.rank === 0) console.log(JSON.stringify({ links, ranks }));
