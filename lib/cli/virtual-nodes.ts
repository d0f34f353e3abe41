import type { Command } from 'commander';
import { type Comm, init } from '../index.js';
import { MAX_RANKS } from '../plan/layout.js';
import { integer } from './options.js';

export interface NodeFlags {
  ppn?: number;
}

/** For the commands that measure one layout. */
export function addNodeOptions(command: Command): Command {
  return command.option(
    '--ppn <count>',
    'Puts this many ranks on each virtual node, as NAPMPI_PPN does.',
    integer(1, MAX_RANKS),
  );
}

/** Starts MPI with the very layout that a program gets from the same variable. */
export function initWithNodes({ ppn }: NodeFlags): Comm {
  if (ppn !== undefined) process.env.NAPMPI_PPN = String(ppn);
  return init();
}
