import { accessSync, constants, existsSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt } from '../attempt.js';
import { bytecodeFile, compileCore, compileFromBytecode, coreSource } from '../bundle/bytecode.js';
import { writeAtomically } from '../files/draft.js';

/** Saves the bytecode of all the core's functions, for this Node. */
export function saveBytecode(): void {
  if (process.versions.bun || compileFromBytecode()?.cachedDataRejected === false) return;
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { setFlagsFromString } = require('node:v8') as typeof import('node:v8');
  const source = coreSource();
  setFlagsFromString('--no-lazy');
  const script = compileCore(source);
  // Bytecode is stamped with the flags of the moment, and a rank takes only that with its own.
  setFlagsFromString('--lazy');
  // The package may be read-only. Ranks then only start more slowly.
  attempt(() =>
    writeAtomically(bytecodeFile(), (descriptor) =>
      writeFileSync(descriptor, Buffer.concat([source, script.createCachedData()])),
    ),
  );
}

/** For an install whose script was blocked, or ran under another Node. It costs nothing otherwise. */
export function saveMissingBytecode(): void {
  if (existsSync(bytecodeFile())) return;
  try {
    accessSync(dirname(bytecodeFile()), constants.W_OK);
  } catch {
    return;
  }
  saveBytecode();
}
