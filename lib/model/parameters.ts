export const PARAMETERS_FORMAT_VERSION = 1;

/** How far a message goes: within a socket, between the sockets of a node, or between nodes. */
export const LEVELS = ['socket', 'node', 'network'] as const;
export type Level = (typeof LEVELS)[number];

/** The cost of messages from one size up to the next protocol's. All times are in seconds. */
export interface Protocol {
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

/** A machine, as a parameter file describes it. A level is null where it was not measured. */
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

// Far above any machine's figures, so they catch values given in microseconds or as rates.
const MAX_SECONDS = 10;
const MAX_SECONDS_PER_BYTE = 1e-3;

const shown = (value: unknown): string =>
  value === undefined
    ? 'missing'
    : (typeof value === 'number' ? String(value) : JSON.stringify(value)).slice(0, 40);

function wrong(field: string, expected: string, value: unknown): Error {
  return new TypeError(`${field} must be ${expected}, but is ${shown(value)}`);
}

function record(field: string, value: unknown): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw wrong(field, 'an object', value);
  return value as Record<string, unknown>;
}

/** A misspelt optional field would otherwise change the predictions silently. */
function refuseUnknown(prefix: string, fields: object, known: readonly string[]): void {
  const unknown = Object.keys(fields).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw new TypeError(`${prefix}${unknown} is not a field; the fields here are ${known.join(', ')}`);
  }
}

function amount(field: string, value: unknown, unit: string, max: number): number {
  if (typeof value === 'number' && value >= 0 && value <= max) return value;
  throw wrong(field, `a number of ${unit} from 0 to ${max}`, value);
}

const seconds = (field: string, value: unknown): number => amount(field, value, 'seconds', MAX_SECONDS);
const perByte = (field: string, value: unknown): number =>
  amount(field, value, 'seconds per byte', MAX_SECONDS_PER_BYTE);

function checkLevel(level: Level, value: unknown): Protocol[] | null {
  if (value === null || value === undefined) return null;
  if (!Array.isArray(value) || value.length === 0) throw wrong(level, 'a list of protocols, or null', value);
  const known = ['fromBytes', 'alpha', 'beta', 'gap', ...(level === 'network' ? ['injectionBeta'] : [])];
  let previous = -1;
  return value.map((entry: unknown, index) => {
    const at = `${level}[${index}]`;
    const fields = record(at, entry);
    refuseUnknown(`${at}.`, fields, known);
    const { fromBytes, injectionBeta = null, gap = null } = fields;
    if (index === 0 && fromBytes !== 0) throw wrong(`${at}.fromBytes`, '0', fromBytes);
    if (typeof fromBytes !== 'number' || !Number.isInteger(fromBytes) || fromBytes <= previous) {
      throw wrong(`${at}.fromBytes`, `a whole number above ${previous}`, fromBytes);
    }
    previous = fromBytes;
    const alpha = seconds(`${at}.alpha`, fields.alpha);
    return {
      fromBytes,
      alpha,
      beta: perByte(`${at}.beta`, fields.beta),
      ...(injectionBeta !== null && { injectionBeta: perByte(`${at}.injectionBeta`, injectionBeta) }),
      ...(gap !== null && { gap: amount(`${at}.gap`, gap, 'seconds (at most alpha)', alpha) }),
    };
  });
}

/**
 * Checks the content of a parameter file, and fills in what it may leave out.
 * @param source Names the file in errors, and the machine if the file gives no name.
 */
export function checkParameters(value: unknown, source: string = 'parameters'): MachineParameters {
  try {
    const fields = record('the content', value);
    const { formatVersion, name = source, notes = [] } = fields;
    if (formatVersion !== PARAMETERS_FORMAT_VERSION) {
      throw wrong('formatVersion', `${PARAMETERS_FORMAT_VERSION} for this version of napmpi`, formatVersion);
    }
    refuseUnknown('', fields, ['formatVersion', 'name', 'notes', 'gamma', ...LEVELS]);
    if (typeof name !== 'string') throw wrong('name', 'text', name);
    if (!Array.isArray(notes) || notes.some((note) => typeof note !== 'string')) {
      throw wrong('notes', 'a list of texts', notes);
    }
    return {
      formatVersion,
      name,
      notes,
      gamma: perByte('gamma', fields.gamma),
      socket: checkLevel('socket', fields.socket),
      node: checkLevel('node', fields.node),
      network: checkLevel('network', fields.network),
    };
  } catch (error) {
    throw new TypeError(`${source}: ${(error as Error).message}`, { cause: error });
  }
}

/** Takes the levels that `machine` lacks from `donor`, and says so in the notes. */
export function borrowLevels(machine: MachineParameters, donor: MachineParameters): MachineParameters {
  return LEVELS.filter((level) => !machine[level] && donor[level]).reduce(
    (filled, level) => ({
      ...filled,
      [level]: donor[level],
      notes: [...filled.notes, `The ${level} level is borrowed from ${donor.name}.`],
    }),
    machine,
  );
}
