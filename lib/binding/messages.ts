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
    throw explained(error, mode, array);
  }
  return table[Column.Handle];
}

/** The addon finds a resizable buffer at no cost, but knows no argument's name. */
function explained(error: unknown, mode: Mode, array: TypedArray): unknown {
  checkFixedSize(mode === Mode.Receive ? 'buffer' : 'data', array);
  return error;
}

export function postSend(comm: Handle, data: TypedArray, dest: number, tag: number): Handle {
  return startMessage(Mode.Send, comm, dest, tag, data);
}

export function postReceive(comm: Handle, buffer: TypedArray, source: number, tag: number): Handle {
  return startMessage(Mode.Receive, comm, source, tag, buffer);
}
