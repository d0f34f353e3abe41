import { copyFileSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { type MpiName, addonFile, addonFolder } from '../binding/select.js';
import { type AddonRecord, recordFile } from '../launch/record.js';

/** Puts a compiled addon where the loader looks, with its record. Running jobs keep the old file. */
export function placeAddon(
  mpi: MpiName,
  built: string,
  facts: Omit<AddonRecord, 'formatVersion' | 'node'>,
): void {
  const record: AddonRecord = { formatVersion: 1, ...facts, node: process.version };
  const draft = `${addonFile(mpi)}.${process.pid}`;
  mkdirSync(addonFolder(), { recursive: true });
  copyFileSync(built, draft);
  renameSync(draft, addonFile(mpi));
  writeFileSync(recordFile(mpi), `${JSON.stringify(record, null, 2)}\n`);
}
