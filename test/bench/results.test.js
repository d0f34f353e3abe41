const { formatCsv } = require('../../dist/bench/results/csv.js');
const { readResults } = require('../../dist/bench/results/read.js');
const { formatResults } = require('../../dist/bench/table.js');
const { useScratch } = require('../files/scratch.js');
const { sampleResults } = require('./sample.js');

const scratch = useScratch();
const sample = sampleResults({ library: 'Some MPI' });
const expected = sample.results.map((result) => ({ ...result, library: sample.library }));
const csv = formatCsv(sample);
const semicolons = csv.replaceAll(',', ';');
const read = (content) => readResults(scratch('results', content));

test.each([
  ['JSON', JSON.stringify(sample)],
  ['CSV', csv],
  ['CSV in UTF-16 with tabs', Buffer.from(`\uFEFF${csv.replaceAll(',', '\t')}`, 'utf16le')],
  ['JSON in a Markdown fence', `Here it is:\n\`\`\`json\n${JSON.stringify(sample, null, 2)}\n\`\`\`\nThanks`],
  ['CSV in a Markdown fence', `~~~\n${csv}~~~\n`],
  ['a no-break space in one label', csv.replace('Some MPI', 'Some\u00a0MPI')],
  ['doubled spaces and unseen marks', csv.replace('Some MPI', 'Some  M\u200bPI').replace('nap', '\u200enap')],
  ['one row in capitals', csv.replace('allreduce,float64,sum', 'Allreduce,FLOAT64,Sum')],
  ['a full stop and full-width letters', csv.replace('native', 'native.').replace('nap', 'ｎａｐ')],
  ['semicolons', semicolons],
  ['decimal commas', semicolons.replaceAll('.', ',')],
  ['decimal commas and grouped digits', semicolons.replaceAll('.', ',').replaceAll(';4096;', ';4.096;')],
  ['grouped digits', csv.replaceAll(',4096,', ',"4,096",')],
  [
    'a title, empty rows and capitals',
    `sep=;\nMy run\n\n${semicolons.toUpperCase().split('\n')[0]}\n${semicolons};;;\n`,
  ],
])('%s loads with the same values', (_, content) => {
  expect(read(content)).toEqual(expected);
});

test.each([
  [
    csv.replace('24.5', 'fast'),
    /results: row 2, column medianUs must be a number above 0, but is the text "fast"/,
  ],
  [csv.replace('24.5', '24,5'), /row 2 has 26 cells under 25 headings/],
  [csv.slice(0, -30), /row 9 has \d+ cells/],
  [semicolons.replace('24.5', '24,5'), /row 2, column medianUs is 24,5, but .* use one decimal mark/],
  ['bytes;medianUs\n8;1,234\n', /row 2, column medianUs is 1,234, which may mean 1234 or 1.234/],
  [csv.replace('minUs', 'medianUs'), /two columns named medianUs/],
  [csv.replace('MPI,,1,', 'MPI,,2,'), /row 2, column formatVersion is 2/],
  [csv.split('\n')[0], /holds no results/],
  ['a,b\n1,2\n', /no header row with a medianUs column/],
  [JSON.stringify(sample).replace('12.25', '99'), /results\[0\].minUs must be a number above 0 up to 24.5/],
])('a damaged file is refused (%#)', (content, message) => {
  expect(() => read(content)).toThrow(message);
});

test.each(['=1+1', '-5 ms,\n"slow"', "'@x", '+👩‍🔧'])(
  'the text %j is no formula, and reads back',
  (emulated) => {
    const text = formatCsv({ ...sample, emulated });
    expect(text).toContain(`,"'${emulated.slice(0, 3)}`);
    expect(read(text)[0].emulated).toBe(emulated);
  },
);

test('the table shows time, spread, speed-up and what the figures are', () => {
  const table = formatResults(sampleResults({ emulated: '5 ms links' }));
  expect(table).toMatch(/^Emulated \(5 ms links\): allreduce, float64 sum, Some MPI 1.0/);
  expect(table).toMatch(/4 ranks on 2 virtual nodes of 2\n.*no network cost/);
  expect(table).toMatch(/MPI_Allreduce +24.5 ±25% +4113 ±25%/);
  expect(table).toMatch(/speed-up over MPI_Allreduce +8 B +4 KiB\n +nap \(native\) +4.00× +4.00×/);
});

test('a winner is named, and a speed-up stands, only where intervals do not overlap', () => {
  const results = sample.results
    .filter(({ ranks }) => ranks === 4)
    .map((result) => (result.bytes === 8 && result.algorithm === 'nap' ? { ...result, highUs: 23 } : result));
  const table = formatResults({ ...sample, results });
  expect(table).toMatch(/\nwinner +tie of 2 +nap \(native\)\n/);
  expect(table).toMatch(/nap \(native\) +~4.00× +4.00×/);

  const withAuto = [...results, { ...results[3], algorithm: 'auto', chosen: 'nap' }];
  expect(formatResults({ ...sample, results: withAuto })).toMatch(/\nwinner +tie of 2 +nap \(native\)\n/);
  const few = results.map((result) => ({ ...result, lowUs: undefined, highUs: undefined }));
  expect(formatResults({ ...sample, results: few })).not.toMatch(/^winner|±| 4.00×/m);
});
