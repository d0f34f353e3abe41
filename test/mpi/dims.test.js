const { dimsCreate } = require('../../dist/index.js');

test.each([
  [6, 2, [3, 2]],
  [7, 2, [7, 1]],
  [72, 2, [9, 8]],
  [1, 3, [1, 1, 1]],
  [360, 3, [9, 8, 5]],
  [6, [0, 3, 0], [2, 3, 1]],
  [6, [2, 3], [2, 3]],
  [2 ** 31 - 1, 2, [2 ** 31 - 1, 1]],
])('dimsCreate(%j, %j) is %j', (size, dims, expected) => {
  expect(dimsCreate(size, dims)).toEqual(expected);
});

test.each([
  [7, [0, 3, 0], /no grid of 7 ranks/],
  [12, [2, 3], /no grid of 12 ranks/],
  [0, 2, /size must be/],
  [4, 0, /dims must be/],
  [4, [-1, 0], /dims\[0\] must be/],
])('dimsCreate(%j, %j) throws', (size, dims, pattern) => {
  expect(() => dimsCreate(size, dims)).toThrow(pattern);
});
