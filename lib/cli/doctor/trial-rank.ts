// What each rank of the doctor's trial runs.
import { init, library } from '../../index.js';

try {
  const world = init();
  const sum = world.allreduce(world.rank + 1);
  if (world.rank === 0) console.log(`${world.size} ranks of ${library()} found 1 + 2 = ${sum}`);
} catch (error) {
  console.error((error as Error).message);
  process.exit(1);
}
