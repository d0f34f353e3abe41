/**
 * The body of a record, which holds the results of one batch. It is a frame of serialized values: the list of their
 * indices, those of the two halves of their fingerprints, and then each input and its result.
 */
import { Deserializer, Serializer } from '../../index.js';
import { frame, unframe } from '../framing.js';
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

const FROM_OWN_MEMORY = { outOfBand: 2 ** 16, borrow: 0 };

export function appendRecord(journal: Journal, results: readonly SavedResult[]): void {
  const writer = new Serializer(FROM_OWN_MEMORY)
    .write(results.map(({ index }) => index))
    .write(results.map(({ fingerprint }) => fingerprint.high))
    .write(results.map(({ fingerprint }) => fingerprint.low));
  for (const { input, result } of results) writer.write(input).write(result);
  journal.append(frame(writer.parts()));
}

function open(journal: Journal, { start }: Body, mostParts: number): [Label[], Deserializer] {
  const buffers = unframe(mostParts);
  let step = buffers.next();
  for (let at = start; !step.done; step = buffers.next()) at += journal.read(step.value, at).length;
  const reader = new Deserializer(step.value);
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
