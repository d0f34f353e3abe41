/** Starts messages. Each function returns a request of the addon's. */
import type { Handle } from './addon.js';
import { type TypedArray, checkFixedSize } from './datatypes.js';
import { addon } from './load.js';
import { Column, Mode, setRow, table } from './argument-table.js';

export function startMessage(mode: Mode, comm: Handle, peer: number, tag: number, array: TypedArray): Handle {
  setRow(0, mode, comm, peer, tag);
  try {
    addon.startMessage(array);
  } catch (error) {
    // The addon finds a resizable buffer at no cost, but knows no argument's name.
    checkFixedSize(mode === Mode.Receive ? 'buffer' : 'data', array);
    throw error;
  }
  return table[Column.Handle];
}

export function postSend(comm: Handle, data: TypedArray, dest: number, tag: number): Handle {
  return startMessage(Mode.Send, comm, dest, tag, data);
}

export function postReceive(comm: Handle, buffer: TypedArray, source: number, tag: number): Handle {
  return startMessage(Mode.Receive, comm, source, tag, buffer);
}
