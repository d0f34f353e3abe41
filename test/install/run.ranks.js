const fs = require('node:fs');
const { init, library } = require('../../dist/index.js');

const world = init();
const [task, ...args] = process.argv.slice(2);

if (task === 'echo' && world.rank === 0) {
  const input = fs.readFileSync(0, 'utf8');
  console.log(JSON.stringify({ size: world.size, library: library(), args, input, gc: 'gc' in globalThis }));
}
if (task === 'exit' && world.rank === 1) process.exitCode = Number(args[0]);
if (task === 'wait') {
  const pids = world.allgather(Int32Array.of(process.pid));
  if (world.rank === 0) console.log(JSON.stringify([...pids]));
  setTimeout(() => {}, 120_000);
}
