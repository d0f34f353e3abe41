import { copyFileSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { addonFile, loaderFile, portableFile } from '../binding/addon-files.js';
import type { MpiName } from '../binding/launcher.js';
import { PACKAGE_ROOT } from '../binding/package-root.js';
import { type AddonRecord, recordFile } from '../launch/record.js';

/** Running jobs keep the old file. */
function replace(file: string, source: string): void {
  const draft = `${file}.${process.pid}`;
  mkdirSync(dirname(file), { recursive: true });
  copyFileSync(source, draft);
  renameSync(draft, file);
}

/** Puts a compiled addon where the loader looks, with its record. */
export function placeAddon(
  mpi: MpiName,
  built: string,
  facts: Omit<AddonRecord, 'formatVersion' | 'node'>,
): void {
  const record: AddonRecord = { formatVersion: 1, ...facts, node: process.version };
  replace(addonFile(mpi), built);
  writeFileSync(recordFile(mpi), `${JSON.stringify(record, null, 2)}\n`);
}

/** Puts a portable addon and its loader in NAPMPI_ADDON_DIR, or else in build/portable. */
export function placePortableAddon(mpi: MpiName, built: string): void {
  const folder = process.env.NAPMPI_ADDON_DIR || join(PACKAGE_ROOT, 'build', 'portable');
  replace(loaderFile(folder), loaderFile(dirname(built)));
  replace(portableFile(mpi, folder), built);
}
