const { appendFileSync } = require('node:fs');

/** Takes a millisecond, and logs that it has finished. */
exports.step = ({ x, log }) => {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  appendFileSync(log, `${x}\n`);
  return x;
};
