// The rank's side of testCases in ./mpi.js. A program ends with `cases(module, { name(world) { … } })`.
// Under jest that only lists the names; as the main program it runs them in order, on every rank.
// CASE=text runs only the cases whose names contain the text.

async function run(all) {
  const world = require('napmpi').init();
  const skipped = JSON.parse(process.env.SKIPPED_CASES ?? '[]');
  for (const [name, body] of Object.entries(all)) {
    if (!name.includes(process.env.CASE ?? '') || skipped.includes(name)) continue;
    await body(world);
    // A rank that failed has ended the job, and never gets here.
    world.barrier();
    if (world.rank === 0) console.log(`passed on ${world.size} ranks: ${name}`);
  }
}

function cases(module, all) {
  module.exports = { names: Object.keys(all) };
  if (require.main === module) run(all);
}

module.exports = { cases };
