import type { Layout } from '../plan/layout.js';
import { checkParameters, type Level, type MachineParameters, type Protocol } from './parameters.js';

/**
 * - `postal`: every message costs what a network message costs.
 * - `split`: messages within a node have parameters of their own.
 * - `max-rate`: as split, and the ranks of a node share its injection rate.
 */
export const MODELS = ['postal', 'split', 'max-rate'] as const;
export type ModelName = (typeof MODELS)[number];

/** A message's way. `local` is within a node whose sockets are not told apart, as in the paper. */
export type Link = Level | 'local';

export function linkBetween({ nodes, sockets }: Layout, from: number, to: number): Link {
  if (nodes.groupOf[from] !== nodes.groupOf[to]) return 'network';
  if (sockets.groups.length === nodes.groups.length) return 'local';
  return sockets.groupOf[from] === sockets.groupOf[to] ? 'socket' : 'node';
}

/** The levels that may price each link, best first. */
const LEVELS_OF: Record<Link, readonly Level[]> = {
  local: ['node', 'socket'],
  socket: ['socket', 'node'],
  node: ['node'],
  network: ['network'],
};

const WAY: Record<Level, string> = {
  socket: 'within a socket',
  node: 'between the ranks or sockets of a node',
  network: 'between nodes',
};

/** Prices messages under one model. */
export class Links {
  private readonly machine: MachineParameters;

  constructor(
    machine: MachineParameters,
    private readonly model: ModelName = 'max-rate',
  ) {
    this.machine = checkParameters(machine, 'machine');
    if (!MODELS.includes(model)) {
      throw new RangeError(`model must be one of ${MODELS.join(', ')}, but is ${String(model)}`);
    }
  }

  get gamma(): number {
    return this.machine.gamma;
  }

  /** Throws if the machine lacks the level: a guess would pass for a prediction. */
  protocol(link: Link, bytes: number): Protocol {
    const levels = LEVELS_OF[this.model === 'postal' ? 'network' : link];
    const protocols = this.machine[levels[0]] ?? this.machine[levels[levels.length - 1]];
    if (!protocols) {
      throw new RangeError(
        `${this.machine.name} has no "${levels[0]}" parameters, which the ${this.model} model needs here ` +
          `for messages ${WAY[levels[0]]}. Measure them with napmpi fit, add them to the file, ` +
          'or borrow them (--borrow blue-waters)',
      );
    }
    let index = protocols.length - 1;
    while (protocols[index].fromBytes > bytes) index--;
    return protocols[index];
  }

  /** Seconds per byte of a node's network port; 0 where there is no limit. */
  injectionBeta(protocol: Protocol): number {
    return this.model === 'max-rate' ? (protocol.injectionBeta ?? 0) : 0;
  }

  /** Seconds for one message, while `senders` ranks of the node each send one like it. */
  time(link: Link, bytes: number, senders: number = 1): number {
    const protocol = this.protocol(link, bytes);
    return protocol.alpha + bytes * Math.max(protocol.beta, senders * this.injectionBeta(protocol));
  }
}
