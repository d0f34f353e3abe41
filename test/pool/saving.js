// Sweeps for tests of the checkpoint's file: saving.js NAME CHECKPOINT.
const fs = require('node:fs');
const { withPool } = require('napmpi/pool');
const { echo } = require('./support.js');

const [name, checkpoint] = process.argv.slice(2);
const LARGE = 2 ** 27;

function shout(text) {
  if (text === 'block') {
    fs.writeFileSync(`${checkpoint}.blocked`, '');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000);
  }
  return text.toUpperCase();
}

const callbacks = {
  blocked: (pool) => pool.map('shout', ['a', 'block'], { checkpoint }),
  quick: async (pool) => console.log(String(await pool.map('shout', ['a', 'b'], { checkpoint }))),
  /** Prints rank 0's growth in memory, over the size of the result. */
  async large(pool) {
    const before = process.memoryUsage.rss();
    const [{ data }] = await pool.map('fill', [LARGE], { checkpoint });
    if (data.at(-1) === 1) console.log((1024 * process.resourceUsage().maxRSS - before) / LARGE);
  },
  odd(pool) {
    const cycle = [];
    cycle.push(cycle);
    const more = { big: 12n, data: Float32Array.of(0.5), seen: new Map([['a', new Set([1])]]) };
    const inputs = [{ text: '=1+1', size: -2 }, { size: NaN, text: 'a,"b"\nc', more }, 7, cycle];
    return pool.map('echo', inputs, { checkpoint, key: { steps: 3 } });
  },
};

const fill = (length) => ({ data: new Uint8Array(length).fill(1) });
withPool({ echo, fill, shout }, callbacks[name]).catch((error) => console.log(error.code, error.message));
