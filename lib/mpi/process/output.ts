/** A rank's standard output and error. Node's stream modules are slow to load, so this leaves them unloaded. */
import { realProcess as process } from '../../binding/process.js';

interface OutputStream {
  isTTY?: boolean;
  _handle?: { setBlocking?(blocking: boolean): void };
}

/**
 * Node queues what a full pipe does not take, and a rank that then blocks or is killed would never write it.
 * @param relayed Whether a terminal here is only the launcher's relay, which may well end in a file.
 */
export function prepareOutput(relayed: boolean): void {
  const prepare = (stream: OutputStream): void => {
    stream._handle?.setBlocking?.(true);
    if (relayed && stream.isTTY) stream.isTTY = undefined;
  };
  const mayExist =
    (process as { moduleLoadList?: string[] }).moduleLoadList?.includes('NativeModule net') ?? true;
  for (const name of ['stdout', 'stderr'] as const) {
    const original = Object.getOwnPropertyDescriptor(process, name);
    if (mayExist || !original?.get || !original.configurable) {
      prepare(process[name]);
      continue;
    }
    Object.defineProperty(process, name, {
      get() {
        Object.defineProperty(process, name, original);
        prepare(process[name]);
        return process[name];
      },
    });
  }
}
