const fc = require('fast-check');
const { bytesBefore, locate, positionOf } = require('../../dist/mpi/io/ranges.js');

const range = (length) => Array.from({ length }, (_, index) => index);

test("a block's ranges hold exactly its bytes, in order, and can be cut anywhere", () => {
  const axis = fc.record({ start: fc.nat(2), size: fc.nat(4), after: fc.nat(1) });
  const property = fc.property(fc.array(axis, { maxLength: 4 }), fc.nat(3000), (axes, cut) => {
    const shape = axes.map(({ start, size, after }) => start + size + after);
    const block = { start: axes.map(({ start }) => start), size: axes.map(({ size }) => size) };
    const elements = axes.reduce(
      (outer, { start, size }, index) =>
        outer.flatMap((base) => range(size).map((i) => base * shape[index] + start + i)),
      [0],
    );
    const positions = elements.flatMap((element) => [128 + 2 * element, 129 + 2 * element]);
    const ranges = locate(128, 2, shape, block);
    expect(range(ranges.bytes + 1).map((index) => positionOf(ranges, index))).toEqual([
      ...positions,
      Infinity,
    ]);
    for (const position of [cut, 128 + (cut % 200)])
      expect(bytesBefore(ranges, position)).toBe(positions.filter((each) => each < position).length);
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});
