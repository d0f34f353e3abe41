/**
 * The body of a record, which holds the results of one batch: the number of a Serializer's parts, the length of each,
 * and the parts. Their values are the list of the results' indices, those of the two halves of their fingerprints, and
 * then each input and its result.
 */
import { Deserializer, Serializer } from '../../index.js';
import type { Fingerprint } from './fingerprint.js';
import type { Body, Journal } from './journal.js';

/** Says whose result it is. */
export interface Label {
  /** Where the input stood in the sweep that computed it. */
  readonly index: number;
  readonly fingerprint: Fingerprint;
}

export interface SavedResult extends Label {
  /** Only a small one is saved, for people who export the results. */
  readonly input?: unknown;
  readonly result: unknown;
}

const COUNT_BYTES = 4;
const LENGTH_BYTES = 6;
const FROM_OWN_MEMORY = { outOfBand: 2 ** 16, borrow: 0 };

export function appendRecord(journal: Journal, results: readonly SavedResult[]): void {
  const writer = new Serializer(FROM_OWN_MEMORY)
    .write(results.map(({ index }) => index))
    .write(results.map(({ fingerprint }) => fingerprint.high))
    .write(results.map(({ fingerprint }) => fingerprint.low));
  for (const { input, result } of results) writer.write(input).write(result);
  const parts = writer.parts();
  const prefix = Buffer.allocUnsafe(COUNT_BYTES + LENGTH_BYTES * parts.length);
  let end = prefix.writeUInt32LE(parts.length);
  for (const { length } of parts) end = prefix.writeUIntLE(length, end, LENGTH_BYTES);
  journal.append([prefix, ...parts]);
}

function open(journal: Journal, { start }: Body, mostParts: number): [Label[], Deserializer] {
  const next = (count: number): Buffer => journal.read((start += count) - count, count);
  const lengths = next(LENGTH_BYTES * next(COUNT_BYTES).readUInt32LE());
  const parts = Array.from({ length: Math.min(lengths.length / LENGTH_BYTES, mostParts) }, (_, at) =>
    next(lengths.readUIntLE(LENGTH_BYTES * at, LENGTH_BYTES)),
  );
  const reader = new Deserializer(parts);
  const [indices, highs, lows] = [reader.read<number[]>(), reader.read<number[]>(), reader.read<number[]>()];
  return [indices.map((index, at) => ({ index, fingerprint: { high: highs[at], low: lows[at] } })), reader];
}

/** It leaves large arrays unread. */
export function readLabels(journal: Journal, body: Body): Label[] {
  return open(journal, body, 1)[0];
}

export function readResults(journal: Journal, body: Body): SavedResult[] {
  const [labels, reader] = open(journal, body, Infinity);
  return labels.map(({ index, fingerprint }) => ({
    index,
    fingerprint,
    input: reader.read(),
    result: reader.read(),
  }));
}
