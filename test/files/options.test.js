const { byteSize, choice, decimal, integer, list } = require('../../dist/cli/options.js');
const { formatBytes, formatNumber, formatTable } = require('../../dist/format.js');

const size = byteSize(1, 2 ** 30);

test('options are parsed', () => {
  expect(list(size)('8, 4096,32KiB,1.5m,4k,9 B')).toEqual([8, 4096, 32768, 1572864, 9]);
  expect(integer(1, 9)('9')).toBe(9);
  expect(decimal(0, 1)('2e-6')).toBe(2e-6);
  expect(choice(['nap', 'rd'])('NAP')).toBe('nap');
});

test.each(['', '-8', '1.5', '8x', '4KB', '0x10'])('%j is no size', (text) => {
  expect(() => size(text)).toThrow(/whole number of bytes/);
});

test('errors state the limit and the item', () => {
  expect(() => list(size)('8,2GiB')).toThrow("Check the item '2GiB'. Give a size from 1 B to 1 GiB.");
  expect(() => integer(1, 9)('2.5')).toThrow('Give a whole number from 1 to 9.');
  expect(() => decimal(0, 1)('')).toThrow('Give a number from 0 to 1.');
});

test('a printed size reads back exactly', () => {
  for (const bytes of [1, 1023, 1024, 1280, 5000, 2 ** 20 + 1024, 2 ** 30]) {
    expect(size(formatBytes(bytes))).toBe(bytes);
  }
});

test('numbers and tables are formatted', () => {
  expect([0.17549, 99.96, 4090.2].map(formatNumber)).toEqual(['0.175', '100', '4090']);
  expect(
    formatTable([
      ['a', 1],
      ['bcd', 234],
    ]),
  ).toBe('a      1\nbcd  234');
});
