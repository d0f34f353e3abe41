const { ARRAY_TYPES, REFERENCES, Workload } = require('../../dist/bench/workload.js');

const RANKS = 5;
const COUNT = 600;
const workloads = (work) =>
  Array.from(
    { length: RANKS },
    (_, rank) => new Workload(work, COUNT * ARRAY_TYPES[work.type].BYTES_PER_ELEMENT, rank, RANKS),
  );

function passes(workload, values) {
  workload.output.set(values);
  return workload.isCorrect();
}

test.each(Object.keys(REFERENCES))('the check of %s notices any rank being left out', (op) => {
  const all = workloads({ type: 'int32', op });
  const reduce = (ranks) =>
    all[0].input.map((_, index) =>
      ranks.map(({ input }) => input[index]).reduce((a, b) => REFERENCES[op].combine(a, b)),
    );
  expect(passes(all[0], reduce(all))).toBe(true);
  for (let rank = 0; rank < RANKS; rank++) expect(passes(all[0], reduce(all.toSpliced(rank, 1)))).toBe(false);
});

test.each(Object.keys(ARRAY_TYPES))('an allgather of %s must be fresh and in rank order', (type) => {
  const all = workloads({ type });
  const gather = (ranks) => ranks.flatMap(({ input }) => [...input]);
  expect(passes(all[0], gather(all.toReversed()))).toBe(false);
  expect(passes(all[0], gather(all))).toBe(true);
  all[0].clear();
  expect(all[0].isCorrect()).toBe(false);
});
