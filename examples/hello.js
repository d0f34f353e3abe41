// mpiexec -n 4 node examples/hello.js
const { init, processorName } = require('napmpi');

const world = init();
// One rank prints, so that the lines come in order.
const greetings = world.gatherValue(`Hello from rank ${world.rank} of ${world.size} on ${processorName()}`);
if (greetings) console.log(greetings.join('\n'));
