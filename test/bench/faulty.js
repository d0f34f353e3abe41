// Runs the benchmark with faults put into allreduce: rd is wrong on the last rank, and smp is slow.
const { Comm } = require('../../dist/index.js');

const { allreduce } = Comm.prototype;
Comm.prototype.allreduce = function (data, options) {
  const result = allreduce.call(this, data, options);
  if (options?.algorithm === 'rd' && this.rank === this.size - 1) result[result.length - 1] += 1;
  if (options?.algorithm === 'smp' && this.rank === this.size - 1) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  }
  return result;
};
require('../../bench.js');
