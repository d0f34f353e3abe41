// Programs that know nothing of the profiler. The argument names the one to run.
const NAMES = [
  '<img src=x onerror="document.title=1">',
  '</title></svg><script>alert(1)</script>',
  'a "b" \\ ü 🙂',
];
const LATE_MS = 600;
const SKEW_MS = 5000;

const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** As if this rank's machine had been started at another time. */
function skewClock() {
  const { hrtime } = process;
  const skewed = () => hrtime().map((part, at) => (at === 0 ? part + SKEW_MS / 1000 : part));
  process.hrtime = Object.assign(skewed, { bigint: hrtime.bigint });
}

const programs = {
  /** For three ranks. The lengths of messages tell them apart. */
  async varied({ init, startAll, subarray, waitAll, waitAny }) {
    performance.measure('before init');
    if ((process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK) === '2') skewClock();
    const world = init();
    const { rank } = world;
    const [next, previous] = [(rank + 1) % 3, (rank + 2) % 3];
    const bytes = (length) => new Uint8Array(length);

    for (let step = 0; step < 10; step++) {
      // Keeps its row among the longest.
      if (rank === 0 && step === 5) sleep(LATE_MS / 4);
      world.allreduce(new Float64Array(16), { algorithm: 'ring' });
    }
    const start = performance.now();
    if (rank === 2) sleep(3 * LATE_MS);
    performance.measure(NAMES[rank], { start });
    world.allreduce(1, { algorithm: 'rd' });
    performance.measure('overlaps', { start: (start + performance.now()) / 2 });
    performance.measure('overlapped', { start, end: (start + 3 * performance.now()) / 4 });
    performance.clearMeasures();

    world.sendrecv(bytes(11), next, bytes(99), previous);
    waitAll([
      world.irecv(bytes(99)),
      world.isend(subarray(bytes(24), { shape: [12, 2], start: [0, 0], size: [12, 1] }), next),
    ]);
    const persistent = [world.recvInit(bytes(13), previous), world.sendInit(bytes(13), next)];
    for (let step = 0; step < 2; step++) waitAll(startAll(persistent));

    // Receives that end in another order than their messages', on a communicator with other ranks.
    const reversed = world.split(0, -rank);
    if (rank === 0) {
      reversed.send(bytes(14), 0);
      reversed.ssend(bytes(15), 0);
    } else if (rank === 2) {
      const [first, second] = [reversed.irecv(bytes(99)), reversed.irecv(bytes(99))];
      second.wait();
      waitAny([first]);
    }
    if (rank === 1) {
      sleep(LATE_MS);
      world.sendValue('x'.repeat(1000), 0, { tag: 7 });
    } else if (rank === 0) {
      await world.irecvValue(1, { tag: 7 });
    }

    world.exchange(new Map(rank === 2 ? [[0, bytes(16)]] : []));
    world.alltoallv(bytes(6), { sendCounts: [1, 2, 3] });
    world.bcast(bytes(100), 1);
    const sum = world.allreduceInit(new Int32Array(2));
    sum.run();
    sum.start().wait();
    const window = world.createWindow(Uint8Array, 64);
    window.fence();
    if (rank === 1) window.put(bytes(64), 0);
    window.fence();
    window.free();
    try {
      world.send('no array', 0);
    } catch {
      world.barrier();
    }
  },

  /** For two ranks. Calls each of the given methods with arguments that it refuses, and prints their names. */
  everyMethod({ init, PROC_NULL }, json) {
    const methods = JSON.parse(json);
    const world = init();
    const other = 1 - world.rank;
    const array = new Int32Array(1);
    const objects = [
      world.isend(array, other),
      world.mprobe(other),
      world.sendInit(array, PROC_NULL),
      world.allreduceInit(array),
      world.createWindow(Int32Array, 1),
      world.sharedArray(Int32Array, 1),
      world.openFile(`${process.env.NAPMPI_TRACE}.data`, 'w+'),
      world.split(world.rank).createIntercomm({ leader: 0, peer: world, remoteLeader: other, tag: 1 }),
      world.createGrid(1),
    ];
    const ends = (name) => Number(/^(free|close|disconnect)$/.test(name));
    const called = objects.flatMap((object) => {
      const names = new Set();
      for (let type = object; (type = Object.getPrototypeOf(type));) {
        // The bundler renames a class that refers to itself.
        for (const name of methods[type.constructor.name.replace(/^_/, '')] ?? []) names.add(name);
      }
      const inOrder = [...names].sort((a, b) => ends(a) - ends(b));
      for (const name of inOrder) {
        try {
          // idup takes no argument that it could refuse.
          object[name](Symbol(), Symbol(), Symbol())?.wait?.();
        } catch {
          // A call that throws is recorded too.
        }
      }
      return inOrder;
    });
    if (world.rank === 0) console.log(JSON.stringify(called));
  },

  many({ init }) {
    const world = init();
    const one = new Int32Array(1);
    for (let step = 0; step < 5000; step++) world.sendrecv(one, world.rank, one, world.rank);
  },

  /** One rank ends as the second argument says, while one waits and one computes. */
  failing({ init, abort }, how) {
    const world = init();
    for (let step = 0; step < 5; step++) world.allreduce(1);
    performance.measure('last words');
    if (world.rank === 0) world.recv(new Int32Array(1), 1);
    if (world.rank === 2) sleep(60_000);
    // A killed rank cannot wait for the threads that save, so this does.
    const saved = (rank) =>
      require('node:fs')
        .readFileSync(`${process.env.NAPMPI_TRACE}.parts/rank-${rank}.bin`)
        .includes('last words');
    while (process.env.NAPMPI_TRACE && ![0, 1, 2].every(saved)) sleep(50);
    sleep(how === 'kill' ? 500 : 100);
    if (how === 'kill') process.kill(process.pid, 'SIGKILL');
    if (how === 'abort') abort(7);
    throw new Error('the program has a fault');
  },
};

module.exports = { NAMES, LATE_MS };
if (require.main === module) programs[process.argv[2]](require('napmpi'), process.argv[3]);
