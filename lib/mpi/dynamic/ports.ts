/** Connects two groups that know each other only by the name of a port. */
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { requireRunning } from '../../engine/state/runtime.js';
import { checkOptions } from '../core/arguments.js';
import type { Peers } from '../core/peers.js';
import { job } from '../environment/job.js';
import type { Connection } from '../intercomm/connection.js';
import { checkedAtRoot, connectionFor } from '../intercomm/create.js';
import { checkString } from './command.js';
import type { PortOptions } from './options.js';
import { unsupported } from './spawn.js';

/** Open MPI's names, and those of MPICH and its kin. On any other text a library may crash or wait for ever. */
const PORT_NAME = /^(\S+\.\d+:\d+|tag#\d+\$.+\$)\s*$/s;

export function openPort(): string {
  requireRunning();
  try {
    const port = addon.openPort();
    job.ports.add(port);
    return port;
  } catch (cause) {
    throw unsupported('open ports', cause);
  }
}

function checkOpen(port: unknown): string {
  if (job.ports.has(checkString('port', port))) return port as string;
  throw new MpiError(
    'MPI_ERR_PORT',
    'port must be one that this process has opened with openPort(), and not closed',
  );
}

export function closePort(port: string): void {
  requireRunning();
  addon.closePort(checkOpen(port));
  job.ports.delete(port);
}

function checkName(port: unknown): string {
  if (PORT_NAME.test(checkString('port', port))) return (port as string).trimEnd();
  throw new MpiError(
    'MPI_ERR_PORT',
    `port must be a name that openPort() gave, but is ${JSON.stringify(port)}`,
  );
}

export function meetAtPort(
  comm: Peers,
  side: 'accept' | 'connect',
  port: unknown,
  options: PortOptions,
): Connection {
  const { team } = comm;
  checkOptions(options, ['root', 'mixed']);
  const accepts = side === 'accept';
  const [root, mixed, name = ''] = checkedAtRoot(comm, side, options, () =>
    (accepts ? checkOpen : checkName)(port),
  );
  const handle = (accepts ? addon.commAccept : addon.commConnect)(team.handle, root, name);
  return connectionFor(handle, team, mixed, !accepts, 'remote');
}
