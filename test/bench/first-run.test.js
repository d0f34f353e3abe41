const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { buildSync } = require('esbuild');
const { describeOnCluster } = require('../cluster/support.js');
const { useScratch } = require('../files/scratch.js');

const root = path.join(__dirname, '..', '..');
const outdir = path.join(root, 'build', 'benchmarks', 'first-run');
buildSync({ entryPoints: [`${root}/benchmarks/first-run/*.ts`], outdir, format: 'cjs', platform: 'node' });
const { summariseCluster } = require(path.join(outdir, 'summary.js'));
const scratch = useScratch();

function firstRun(name, env) {
  const args = [path.join(outdir, 'main.js'), scratch(name), '--sizes', '8', '--runs', '6', '--seconds', '3'];
  const options = {
    env: { ...process.env, NAPMPI_MPI: 'openmpi', ...env },
    encoding: 'utf8',
    timeout: 170_000,
  };
  const job = spawnSync(process.execPath, args, options);
  expect(job.status === 0 ? '' : job.stderr).toBe('');
  const [, page] = /The plots are in (.*)\.\n$/.exec(job.stdout);
  return { text: job.stdout, page: fs.readFileSync(page, 'utf8') };
}

describeOnCluster('openmpi', 'the first run', () => {
  test('emulates the case of the paper, and ends with a summary', () => {
    const { text, page } = firstRun('emulated');
    expect(text).toMatch(/^Measured: [^]*^Emulated \(5 ms links\)[^]*^Summary\nMeasured on this machine/m);
    expect(text).toMatch(/^Emulated on 4 nodes of 8 ranks, with 5 ms links:\nAt 8 B, /m);
    for (const count of ['1 with NAP', '2 with SMP', '2 with RD']) expect(text).toContain(count);
    expect(page).toMatch(/emulated/i);
  });

  test('shows the model where namespaces are not allowed', () => {
    fs.mkdirSync(scratch('bin'));
    fs.writeFileSync(scratch('bin/unshare'), '#!/bin/sh\necho Operation not permitted >&2\nexit 1\n', {
      mode: 0o755,
    });
    const { text, page } = firstRun('modelled', { PATH: `${scratch('bin')}:${process.env.PATH}` });
    expect(text).toMatch(/no cluster can be emulated here.*\n.*Operation not permitted/);
    expect(text).toMatch(/^Modelled for 256 nodes of 16 ranks.*\nAt 8 B, NAP would win/m);
    expect(page).toMatch(/modelled/i);
  });
});

test('the summary names a winner only where the intervals prove one', () => {
  const result = (algorithm, medianUs, reach) => ({
    algorithm,
    engine: 'native',
    bytes: 8,
    medianUs,
    lowUs: medianUs - reach,
    highUs: medianUs + reach,
  });
  const sentence = (reach) =>
    summariseCluster([result('mpi', 30, 1), result('rd', 12, reach), result('nap', 10, 1)])[1];
  expect(sentence(0.5)).toBe(
    'At 8 B, NAP won with 10.0 µs a call.\n  RD took 1.20 times as long and MPI_Allreduce took 3.00 times as long.',
  );
  expect(sentence(1.5)).toBe(
    'At 8 B, NAP and RD tied with 10.0 µs a call.\n  MPI_Allreduce took 3.00 times as long.',
  );
});
