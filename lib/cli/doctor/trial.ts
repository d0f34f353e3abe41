// Starts two real ranks, under a time limit.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { MPIS, buildCommand } from '../../binding/cures.js';
import { type MpiName, builtMpis } from '../../binding/select.js';
import { type LaunchCommand, launchCommand } from '../../launch/command.js';
import { outputOf } from '../../launch/programs.js';
import { type Finding, fault, ok } from './finding.js';

const KILL_GRACE_MS = 3000;
const MAX_LINES = 12;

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
  let timedOut = false;
  const job = spawn(command.file, command.args, { env: command.env, stdio: ['ignore', 'pipe', 'pipe'] });
  let timer = setTimeout(() => {
    timedOut = true;
    job.kill('SIGTERM');
    timer = setTimeout(() => {
      job.kill('SIGKILL');
      for (const stream of job.stdio) stream?.destroy();
    }, KILL_GRACE_MS);
  }, seconds * 1000);
  const output = await outputOf(job).catch((error: Error) => error.message);
  clearTimeout(timer);
  const answer = /^2 ranks of .* = 3$/m.exec(output)?.[0];
  if (job.exitCode === 0 && !timedOut && answer) return ok(`${command.file}: ${answer}`);
  const what = timedOut ? `did not finish in ${seconds} s` : 'failed';
  const ownCure = timedOut
    ? "check that this host's name resolves and that no firewall blocks loopback, or raise --timeout"
    : `compile the addon${builtMpis().includes(mpi) ? ' again' : ' for this library'}: ${buildCommand()} --force`;
  return fault(
    [`${command.file}: two ranks ${what}`, ...excerpt(output)].join('\n'),
    `${ownCure}\nIf "${command.file} -n 2 hostname" fails too, mend or reinstall ${MPIS[mpi].title}.`,
  );
}
