// Counts the primes below a million. Rank 0 hands each worker a new range as soon as it is free.
// mpiexec -n 4 node examples/manager-workers.mjs
import { init } from 'napmpi';

const LIMIT = 1_000_000;
const RANGE = 25_000;

function countPrimes({ from, to }) {
  let count = 0;
  for (let n = Math.max(from, 2); n < to; n++) {
    let divisor = 2;
    while (divisor * divisor <= n && n % divisor !== 0) divisor++;
    if (divisor * divisor > n) count++;
  }
  return count;
}

async function manage(world) {
  const jobs = Array.from({ length: LIMIT / RANGE }, (_, i) => ({ from: i * RANGE, to: (i + 1) * RANGE }));
  let primes = 0;

  // One of these runs for each worker, side by side on the event loop.
  async function keepBusy(worker) {
    while (jobs.length > 0) {
      await world.isendValue(jobs.pop(), worker);
      const count = await world.irecvValue(worker);
      primes += count;
    }
    await world.isendValue(null, worker);
  }
  await Promise.all(Array.from({ length: world.size - 1 }, (_, i) => keepBusy(i + 1)));

  // With no workers, the jobs are still here.
  for (const job of jobs) primes += countPrimes(job);
  console.log(`${primes} primes below ${LIMIT}`);
}

async function work(world) {
  for (let job; (job = await world.irecvValue(0));) await world.isendValue(countPrimes(job), 0);
}

const world = init();
await (world.rank === 0 ? manage(world) : work(world));
