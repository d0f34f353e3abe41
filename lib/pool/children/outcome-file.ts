/**
 * A nameless file to which a child appends each outcome of a batch before it starts the next task. If the child
 * then hangs or dies, the file tells its rank which task that was, and has the outcomes before it. A message for
 * each task would do as well, but would wake the rank each time, and so cost ten times as much.
 */
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Deserializer } from '../../index.js';
import type { Reply } from '../protocol.js';

function openNameless(folder: string): number {
  const path = join(folder, `napmpi-outcomes-${process.pid}-${Math.random().toString(36).slice(2)}`);
  const descriptor = fs.openSync(path, 'ax+', 0o600);
  fs.unlinkSync(path);
  return descriptor;
}

export class OutcomeFile {
  readonly descriptor: number;

  constructor() {
    try {
      this.descriptor = openNameless(tmpdir());
    } catch (cause) {
      if (!fs.existsSync('/dev/shm'))
        throw new Error(`no file can be made in ${tmpdir()}; set TMPDIR to a folder that is writable`, {
          cause,
        });
      this.descriptor = openNameless('/dev/shm');
    }
  }

  clear(): void {
    fs.ftruncateSync(this.descriptor);
  }

  read(): Pick<Reply, 'count' | 'parts'> {
    const bytes = Buffer.allocUnsafe(fs.fstatSync(this.descriptor).size);
    const parts = [bytes.subarray(0, fs.readSync(this.descriptor, bytes, 0, bytes.length, 0))];
    let count = 0;
    try {
      for (const outcomes = new Deserializer(parts); !outcomes.done; count++) {
        outcomes.read();
        outcomes.read();
      }
    } catch {
      // The last is only partly written.
    }
    return { count, parts };
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }
}
