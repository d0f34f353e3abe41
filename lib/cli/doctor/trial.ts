// Starts two real ranks, under a time limit.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { MPIS, buildCommand } from '../../binding/cures.js';
import { type MpiName, builtMpis } from '../../binding/select.js';
import { type LaunchCommand, launchCommand } from '../../launch/command.js';
import { type Finding, fault, ok } from './finding.js';

const KILL_GRACE_MS = 3000;
const MAX_LINES = 12;

interface Outcome {
  succeeded: boolean;
  timedOut: boolean;
  output: string;
}

function runLimited({ file, args, env }: LaunchCommand, seconds: number): Promise<Outcome> {
  const job = spawn(file, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const outcome: Outcome = { succeeded: false, timedOut: false, output: '' };
  const streams = [job.stdout, job.stderr];
  for (const stream of streams)
    stream.setEncoding('utf8').on('data', (text: string) => (outcome.output += text));
  job.on('error', (error) => (outcome.output += error.message));
  let timer = setTimeout(() => {
    outcome.timedOut = true;
    job.kill('SIGTERM');
    timer = setTimeout(() => {
      job.kill('SIGKILL');
      for (const stream of streams) stream.destroy();
    }, KILL_GRACE_MS);
  }, seconds * 1000);
  return new Promise((resolve) =>
    job.on('close', (status) => {
      clearTimeout(timer);
      resolve({ ...outcome, succeeded: status === 0 && !outcome.timedOut });
    }),
  );
}

/** Both ranks often say the same. */
function excerpt(output: string): string[] {
  const lines = new Set(output.split('\n').filter((line) => /\w/.test(line)));
  return [...lines].slice(0, MAX_LINES).map((line) => `| ${line}`);
}

export async function tryTwoRanks(mpi: MpiName, seconds: number): Promise<Finding> {
  let command: LaunchCommand;
  try {
    command = launchCommand(2, [process.execPath, join(__dirname, 'trial-rank.js')], mpi);
  } catch (error) {
    return fault(`${MPIS[mpi].title} cannot start ranks`, (error as Error).message);
  }
  const { succeeded, timedOut, output } = await runLimited(command, seconds);
  const answer = /^2 ranks of .* = 3$/m.exec(output)?.[0];
  if (succeeded && answer) return ok(`${command.file}: ${answer}`);
  const what = timedOut ? `did not finish in ${seconds} s` : 'failed';
  const ownCure = timedOut
    ? "check that this host's name resolves and that no firewall blocks loopback, or raise --timeout"
    : `compile the addon${builtMpis().includes(mpi) ? ' again' : ' for this library'}: ${buildCommand()} --force`;
  return fault(
    [`${command.file}: two ranks ${what}`, ...excerpt(output)].join('\n'),
    `${ownCure}\nIf "${command.file} -n 2 hostname" fails too, mend or reinstall ${MPIS[mpi].title}.`,
  );
}
