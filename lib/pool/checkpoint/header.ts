/** The first line of a checkpoint, in JSON: what sweep it belongs to. */
import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { attempt } from '../../attempt.js';
import { previewValue } from '../../arguments.js';
import { fingerprint } from './fingerprint.js';

/** A value on which the results depend. */
export interface Setting {
  readonly fingerprint: string;
  /** For people to read, and perhaps cut short. */
  readonly text: string;
}

export interface Header {
  readonly formatVersion: number;
  readonly task: string;
  /** A fingerprint of the task's source text. */
  readonly code: number;
  readonly key?: Setting;
  readonly data?: Setting;
}

export const FORMAT_VERSION = 2;
const OPENING = '{"format":"napmpi checkpoint",';
const LONGEST_TEXT = 300;

export function toSetting(value: unknown): Setting | undefined {
  if (value === undefined) return undefined;
  const { high, low } = fingerprint(value);
  const text = inspect(value, {
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 8,
    maxStringLength: 80,
  });
  return {
    fingerprint: `${high.toString(16)}-${low.toString(16)}`,
    text: text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text,
  };
}

export function formatHeader({ task, code, key, data }: Header): string {
  return (
    OPENING +
    JSON.stringify({ formatVersion: FORMAT_VERSION, task, code, key, data, id: randomUUID() }).slice(1)
  );
}

/** Whether the file is empty, or its job was killed as it wrote the header. */
export function isUnfinished(line: string): boolean {
  // No byte of a record's mark is valid UTF-8.
  if (line.endsWith('\n') || line.includes('\ufffdnapmpi')) return false;
  return line.startsWith(OPENING) || OPENING.startsWith(line);
}

/** Returns the sweep that it names, or why it cannot be read. */
export function parseHeader(line: string): Header | string {
  const fields = attempt((): Partial<Header> & { format?: unknown } => ({ ...(JSON.parse(line) as object) }));
  if (!fields) return line.startsWith(OPENING) ? 'its first line is damaged' : 'it is not a checkpoint';
  if (fields.format !== 'napmpi checkpoint') return 'it is not a checkpoint';
  if (fields.formatVersion === 1 || fields.formatVersion === FORMAT_VERSION) return fields as Header;
  return `its formatVersion is ${previewValue(fields.formatVersion)}, and this napmpi reads only 1 and ${FORMAT_VERSION}`;
}

/** Why results that were saved for one sweep do not serve another. */
export function difference(saved: Header, wanted: Header): string | undefined {
  if (saved.task !== wanted.task)
    return `it is of the task ${previewValue(saved.task)}, not ${previewValue(wanted.task)}`;
  for (const name of ['key', 'data'] as const) {
    if (saved[name]?.fingerprint === wanted[name]?.fingerprint) continue;
    const [then, now] = [saved, wanted].map(({ [name]: setting }) =>
      setting ? `the ${name} ${setting.text}` : `no ${name}`,
    );
    return `it was begun with ${then}, and this sweep has ${now === then ? 'one that differs in what is not shown here' : now}`;
  }
  return undefined;
}
