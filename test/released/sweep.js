// Resumes a copy of files/sweep.checkpoint, which has the results for n from 0 to 259: sweep.js COPY
const assert = require('node:assert/strict');
const { withPool } = require('napmpi/pool');

function expected({ n }) {
  if (n < 200) return { n, root: Math.sqrt(n) };
  if (n < 250) return n / 2;
  const data = new Float32Array(n).fill(n);
  return { when: new Date(n), seen: new Map([[n, BigInt(n)]]), data, bytes: Buffer.from(String(n)) };
}

const computed = [];
const simulate = (input) => (computed.push(input.n), expected(input));
const upTo = (length) => Array.from({ length }, (_, n) => ({ n }));

withPool({ simulate }, async (pool) => {
  for (const inputs of [upTo(260), upTo(262).reverse(), upTo(262)])
    assert.deepEqual(
      await pool.map('simulate', inputs, { checkpoint: process.argv[2] }),
      inputs.map(expected),
    );
  console.log(`computed ${computed.sort()}`);
});
