const world = require('napmpi').init();

console.log(`rank ${world.rank} of ${world.size}, sum ${world.allreduce(1)}`);
