import { writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { bytecodeFile, compileCore, compileFromBytecode, coreSource } from '../bundle/bytecode.js';
import { writeAtomically } from '../files/draft.js';

/** Saves the bytecode of all the core's functions, for this Node. */
export function saveBytecode(): void {
  if (compileFromBytecode()?.cachedDataRejected === false) return;
  const source = coreSource();
  setFlagsFromString('--no-lazy');
  const script = compileCore(source);
  // Bytecode is stamped with the flags of the moment, and a rank takes only that with its own.
  setFlagsFromString('--lazy');
  try {
    writeAtomically(bytecodeFile(), (descriptor) =>
      writeFileSync(descriptor, Buffer.concat([source, script.createCachedData()])),
    );
  } catch {
    // The package may be read-only. Ranks then only start more slowly.
  }
}
