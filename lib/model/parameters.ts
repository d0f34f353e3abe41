import { checkFormatVersion, ParsedValue, readJson } from '../files/index.js';

export const PARAMETERS_FORMAT_VERSION = 1;

/** How far a message goes: within a socket, between the sockets of a node, or between nodes. */
export const LEVELS = ['socket', 'node', 'network'] as const;
export type Level = (typeof LEVELS)[number];

/** The cost of messages from one size up to the next protocol's. All times are in seconds. */
export interface Protocol {
  /** 0 in a level's first protocol, and then ascending. */
  readonly fromBytes: number;
  /** α: the one-way time of an empty message. */
  readonly alpha: number;
  /** β = 1/R_b: time per byte for one rank. */
  readonly beta: number;
  /** 1/R_N: time per byte for all ranks of a node together. Network only; absent means no limit. */
  readonly injectionBeta?: number;
  /** How soon a rank can start its next message. Absent means α, as in the postal model. */
  readonly gap?: number;
}

/**
 * A machine, as a parameter file describes it. You may write one by hand, and leave out `name` and `notes`.
 * The levels are within a socket, between sockets and between nodes. A level is null where it was not measured.
 * With one socket to a node, all messages within a node cost the `node` level, or else the `socket` level.
 */
export interface MachineParameters {
  readonly formatVersion: typeof PARAMETERS_FORMAT_VERSION;
  readonly name: string;
  /** Where the figures come from and what they lack. Shown beside every prediction. */
  readonly notes: readonly string[];
  /** γ: seconds to combine one byte. */
  readonly gamma: number;
  readonly socket: readonly Protocol[] | null;
  readonly node: readonly Protocol[] | null;
  readonly network: readonly Protocol[] | null;
}

// Far above any machine's figures, so they catch many values given in microseconds or as rates.
const SECONDS = { min: 0, max: 1 };
const SECONDS_PER_BYTE = { min: 0, max: 1e-3 };

function toProtocols(level: Level, field: ParsedValue): Protocol[] | null {
  const entries = field.optional()?.items();
  if (!entries) return null;
  if (entries.length === 0) field.fail('is empty; list its protocols, or set it to null');
  let fromBytes = -1;
  return entries.map((entry, index) => {
    entry.only(['fromBytes', 'alpha', 'beta', 'gap', ...(level === 'network' ? ['injectionBeta'] : [])]);
    fromBytes = entry.get('fromBytes').integer({ above: fromBytes });
    if (index === 0 && fromBytes > 0) entry.get('fromBytes').fail('must be 0, so that every size has a cost');
    const alpha = entry.get('alpha').number(SECONDS);
    const injectionBeta = entry.get('injectionBeta').optional()?.number(SECONDS_PER_BYTE);
    const gap = entry.get('gap').optional()?.number(SECONDS);
    if (gap !== undefined && gap > alpha)
      entry.get('gap').fail(`must be at most alpha (${alpha}), but is ${gap}`);
    return {
      fromBytes,
      alpha,
      beta: entry.get('beta').number(SECONDS_PER_BYTE),
      ...(injectionBeta !== undefined && { injectionBeta }),
      ...(gap !== undefined && { gap }),
    };
  });
}

function toParameters(root: ParsedValue): MachineParameters {
  const gamma = root.get('gamma').number(SECONDS_PER_BYTE);
  root.only(['formatVersion', 'name', 'notes', 'gamma', ...LEVELS]);
  return {
    formatVersion: PARAMETERS_FORMAT_VERSION,
    name: root.get('name').optional()?.string().trim() || root.file,
    notes: (root.get('notes').optional()?.items() ?? []).map((note) => note.string()),
    gamma,
    socket: toProtocols('socket', root.get('socket')),
    node: toProtocols('node', root.get('node')),
    network: toProtocols('network', root.get('network')),
  };
}

/** Reads a parameter file. Errors name the file and the field. */
export function readParameters(file: string): MachineParameters {
  return toParameters(readJson(file, PARAMETERS_FORMAT_VERSION));
}

/**
 * Checks parameters that a program made, and fills in what they may leave out.
 * @param source Names them in errors, and names the machine if they do not.
 */
export function checkParameters(value: unknown, source: string = 'parameters'): MachineParameters {
  const root = new ParsedValue(value, source);
  checkFormatVersion(root.get('formatVersion'), PARAMETERS_FORMAT_VERSION);
  return toParameters(root);
}

/** Takes from `donor` those of `levels` that `machine` lacks, and says so in the notes. */
export function borrowLevels(
  machine: MachineParameters,
  donor: MachineParameters,
  levels: readonly Level[] = LEVELS,
): MachineParameters {
  return levels
    .filter((level) => !machine[level] && donor[level])
    .reduce(
      (filled, level) => ({
        ...filled,
        [level]: donor[level],
        notes: [...filled.notes, `The ${level} level is borrowed from ${donor.name}.`],
      }),
      machine,
    );
}
