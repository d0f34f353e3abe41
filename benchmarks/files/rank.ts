/** Files from napmpi. `bytes` is each rank's share; in an array, that is a band of columns. */
import { rmSync } from 'node:fs';
import type { DistributedArray, MpiFile } from 'napmpi';
import { expectEqual, type Form, serve, timed, world } from '../harness/serve.js';
import type { Order } from '../harness/trial.js';

const COLUMNS = 512;
const { rank, size } = world;
const path = `${process.argv[2]}/data`;

const filled = (order: Order, value: number): Float64Array => new Float64Array(order.bytes / 8).fill(value);

function checked(order: Order, into: Float64Array, seconds: number): number {
  expectEqual(order, into.at(-1), rank + 1);
  if (rank === 0) rmSync(path);
  return seconds;
}

function onFile(call: (file: MpiFile, data: Float64Array, position: number) => void): Form {
  return (order) => {
    const file = world.openFile(path, 'w+');
    const [data, position] = [filled(order, rank + 1), rank * order.bytes];
    file.writeAtAll(data, position);
    const seconds = timed(order, (calls) => {
      for (let done = 0; done < calls; done++) call(file, data, position);
    });
    file.readAt(data.fill(0), position);
    file.close();
    return checked(order, data, seconds);
  };
}

/** The same bytes as a solver's state: two fields and a number. */
function asArchive(
  data: Float64Array,
  into: Float64Array,
  whole: Record<'shape' | 'start' | 'size', number[]>,
): Record<'save' | 'load', () => unknown> {
  const [rows, half] = [whole.shape[0] / 2, data.length / 2];
  const place = { shape: [rows, whole.shape[1]], start: whole.start, size: [rows, COLUMNS] };
  const fieldsOf = (array: Float64Array): Record<'u' | 'v', DistributedArray> => ({
    u: { ...place, interior: array.subarray(0, half) },
    v: { ...place, interior: array.subarray(half) },
  });
  return {
    save: () => world.saveArrays(path, { ...fieldsOf(data), step: 120 }),
    load: () => world.loadArrays(path, fieldsOf(into)),
  };
}

function onArray(call: 'saveArray' | 'loadArray' | 'saveArrays'): Form {
  return (order) => {
    const rows = order.bytes / 8 / COLUMNS;
    const block = { start: [0, rank * COLUMNS], size: [rows, COLUMNS] };
    const [data, into] = [filled(order, rank + 1), filled(order, 0)];
    const whole = { shape: [rows, size * COLUMNS], ...block };
    const { save, load } =
      call === 'saveArrays'
        ? asArchive(data, into, whole)
        : {
            save: () => world.saveArray(path, data, whole),
            load: () => world.loadArray(path, { ...block, into }),
          };
    save();
    const seconds = timed(order, (calls) => {
      for (let done = 0; done < calls; done++) (call === 'loadArray' ? load : save)();
    });
    load();
    return checked(order, into, seconds);
  };
}

serve({
  writeAt: onFile((file, data, position) => file.writeAt(data, position)),
  readAt: onFile((file, data, position) => file.readAt(data, position)),
  writeAtAll: onFile((file, data, position) => file.writeAtAll(data, position)),
  readAtAll: onFile((file, data, position) => file.readAtAll(data, position)),
  saveArray: onArray('saveArray'),
  loadArray: onArray('loadArray'),
  saveArrays: onArray('saveArrays'),
});
