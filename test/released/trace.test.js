// files/trace.json is what `napmpi run --trace` of the second release wrote for examples/pi.js on three ranks.
const { execFileSync } = require('node:child_process');
const { readFileSync } = require('node:fs');
const { readTrace } = require('../../dist/plot/trace/read.js');
const { useScratch } = require('../files/scratch.js');

const scratch = useScratch();
const file = require.resolve('./files/trace.json');

test('trace.json opens whole', () => {
  const { traceEvents, otherData } = JSON.parse(readFileSync(file, 'utf8'));
  const { summary, threads } = readTrace(file);
  expect(summary).toMatchObject(otherData);
  expect(threads).toMatchObject(
    traceEvents
      .filter(({ ph }) => ph === 'X')
      .map(({ name, pid, ts, dur, args: { waitingUs = 0, ...others } }) => ({
        rank: pid,
        slices: [{ name, start: ts, duration: dur, waiting: waitingUs, ...others }],
      })),
  );
});

test('plot draws it', () => {
  execFileSync(process.execPath, [
    require.resolve('../../bin/napmpi.js'),
    'plot',
    file,
    '--out',
    scratch('page'),
  ]);
  const page = readFileSync(scratch('page/index.html'), 'utf8');
  for (const text of ['rank 2', 'reduce']) expect(page).toContain(text);
});
