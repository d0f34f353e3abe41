// Starts real ranks for jest tests.
const { execFileSync, spawn } = require('node:child_process');
const { usableMpis } = require('../../dist/binding/select.js');
const { launchCommand } = require('../../dist/launch/command.js');
const { readRecord } = require('../../dist/launch/record.js');

/** The MPIs to test: those named in NAPMPI_TEST_MPIS, or all that have an addon and a library. */
const MPIS = process.env.NAPMPI_TEST_MPIS?.split(',') ?? usableMpis();
if (MPIS.length === 0) throw new Error('no addon is built; run npm run build');

const titles = {};

/** A portable addon has no record, so the library itself is asked. */
function askTitle(mpi) {
  const program = `require(${JSON.stringify(require.resolve('../../dist/index.js'))}).library()`;
  const env = { ...process.env, NAPMPI_MPI: mpi };
  const title = execFileSync(process.execPath, ['-p', program], { env, encoding: 'utf8' }).trim();
  return title.replace(/^Intel\(R\) MPI Library (\S+).*/, 'Intel MPI $1');
}

/** Such as "MPICH 4.0.2". */
function libraryOf(mpi) {
  return readRecord(mpi)?.library ?? (titles[mpi] ??= askTitle(mpi));
}

/** Whether an MPICH is tested that can make several nodes of one machine, which Intel MPI cannot. */
const canSplitMachine = MPIS.includes('mpich') && !libraryOf('mpich').startsWith('Intel');

/**
 * Runs `node ...nodeArgs` on some ranks, and resolves to { status, signal, stdout, stderr }.
 * Rejects if the job outlives its time limit. `beside` is [ranks, program, ...args] for further ranks.
 */
function launch(
  mpi,
  ranks,
  nodeArgs,
  { env = {}, launcherArgs = [], wrapper = [], beside, timeoutMs = 120_000, cwd, onStart } = {},
) {
  const command = launchCommand(ranks, [...wrapper, process.execPath, ...nodeArgs], mpi);
  const others = beside ? [':', '-n', ...beside.map(String)] : [];
  const child = spawn(command.file, [...launcherArgs, ...command.args, ...others], {
    env: { ...command.env, ...env },
    cwd,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const ended = finish(child, timeoutMs);
  onStart?.(child);
  return ended;
}

/** The same for a launcher that has been spawned with pipes. */
function finish(child, timeoutMs = 120_000) {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  return new Promise((resolve, reject) => {
    let timedOut = false;
    // A launcher takes its ranks with it on SIGTERM.
    const timer = setTimeout(() => {
      timedOut = true;
      child.kill('SIGTERM');
      setTimeout(() => child.kill('SIGKILL'), 5000).unref();
    }, timeoutMs);
    child.on('error', reject);
    child.on('close', (status, signal) => {
      clearTimeout(timer);
      if (timedOut)
        reject(new Error(`still running after ${timeoutMs} ms\n${output.stdout}\n${output.stderr}`));
      else resolve({ status, signal, ...output });
    });
  });
}

/**
 * Declares a jest test for each case of a program written with ./cases.js. They all run in one launch,
 * and a case passes only if every rank got through it. Those named in `skip` are reported as skipped.
 */
function testCases(mpi, ranks, file, { args = [], nodeFlags = [], skip = [], ...options } = {}) {
  const env = { ...options.env, SKIPPED_CASES: JSON.stringify(skip) };
  let job;
  beforeAll(async () => {
    job = await launch(mpi, ranks, [...nodeFlags, file, ...args], { ...options, env });
  });
  for (const name of skip) test.skip(name, () => {});
  test.each(require(file).names.filter((name) => !skip.includes(name)))('%s', (name) => {
    if (!job.stdout.includes(`passed on ${ranks + (options.beside?.[0] ?? 0)} ranks: ${name}\n`)) {
      throw new Error(`this case failed, or an earlier one ended the job:\n${job.stderr}`);
    }
  });
  test('the job ends cleanly', () => {
    expect({ status: job.status, stderr: job.status === 0 ? '' : job.stderr }).toEqual({
      status: 0,
      stderr: '',
    });
  });
}

module.exports = { MPIS, canSplitMachine, finish, launch, libraryOf, testCases };
