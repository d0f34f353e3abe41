// Counts the words of text files, and writes them to a file with the commonest first.
// Run: mpiexec -n 4 node examples/word-count.js counts.tsv book.txt more.txt.gz
const { init } = require('napmpi');
const { readLines, reduceByKey, sort, writeLines } = require('napmpi/data');

const [output, ...inputs] = process.argv.slice(2);
const world = init();

function* words(lines) {
  for (const line of lines)
    for (const word of line.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? []) yield [word, 1];
}

const counts = reduceByKey(world, words(readLines(world, inputs)), (a, b) => a + b);
const ranked = sort(world, counts, { compare: ([a, m], [b, n]) => n - m || (a < b ? -1 : 1) });
writeLines(
  world,
  output,
  ranked.map((entry) => entry.join('\t')),
);

const different = world.allreduce(counts.size);
if (world.rank === 0) console.log(`${different} different words`);
