// Text files that the ranks share, and values by key or in order.
// npx napmpi run -n 3 examples/calls/tables.mts
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { init } from 'napmpi';
import { groupByKey, readCsv, readLines, reduceByKey, sort, writeLines } from 'napmpi/data';

const world = init();
const { rank } = world;
const path = `example-${world.bcast(process.pid)}.csv`;

writeLines(world, path, [['city,rain'], ['Oslo,3', 'Lima,1'], ['Oslo,4']][rank]);
assert.equal(world.allreduce([...readLines(world, path)].length), 4);

const rows = readCsv(world, path, { columns: ['city', 'rain'] });
const pairs = Array.from(rows, ({ city, rain }) => [city, Number(rain)] as const);

// One rank owns Oslo, and the others get undefined.
const total = reduceByKey(world, pairs, (a, b) => a + b).get('Oslo');
assert.equal(world.allreduce(total ?? 0), 7);
const days = groupByKey(world, pairs).get('Oslo');
assert.deepEqual(world.allgatherValue(days ?? []).flat(), [3, 4]);

assert.deepEqual(sort(world, Int32Array.of(2 - rank)), Int32Array.of(rank));
const [wettest] = sort(world, pairs, { compare: (a, b) => b[1] - a[1] });
assert.equal(wettest[1], [4, 3, 1][rank]);

if (rank === 0) rmSync(path);
