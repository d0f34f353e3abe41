// One file for all ranks: an array in NumPy's format, or plain bytes.
// npx napmpi run -n 3 examples/calls/files.mts
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { init } from 'napmpi';

const world = init();
const { rank } = world;
const [arrayPath, statePath, bytesPath] = ['npy', 'npz', 'bin'].map(
  (type) => `example-${world.bcast(process.pid)}.${type}`,
);

// Each rank saves a row, and loads a column.
const row = Int32Array.of(1, 2, 3).map((value) => value + 10 * rank);
world.saveArray(arrayPath, row, { shape: [3, 3], start: [rank, 0], size: [1, 3] });
const column = world.loadArray(arrayPath, { start: [0, rank], size: [3, 1] });
assert.deepEqual(
  column.data,
  Int32Array.of(1, 11, 21).map((value) => value + rank),
);

// Several arrays and numbers go into one file.
world.saveArrays(statePath, { u: { data: row, shape: [3, 3], start: [rank, 0], size: [1, 3] }, step: 120 });
const { u, step } = world.loadArrays(statePath, { u: { start: [0, rank], size: [3, 1] } });
assert.deepEqual([u.data, step], [column.data, 120]);

const file = world.openFile(bytesPath, 'w+', { hints: { cb_nodes: 2 } });
assert.equal(file.hints.cb_nodes, '2');
file.writeOrdered(Buffer.from('abc'[rank]));
file.writeAtAll(Buffer.from('def'[rank]), 3 + rank);
if (rank === 0) file.writeAt(Buffer.from('g'), 6);
file.sync();

const text = Buffer.alloc(7);
file.readAt(text, 0);
assert.equal(text.toString(), 'abcdefg');
file.truncate(6);
assert.equal(file.readAtAll(text, 0), 6);

const pair = Buffer.alloc(2);
file.seek(0);
file.readOrdered(pair);
assert.equal(pair.toString(), ['ab', 'cd', 'ef'][rank]);

// The same six bytes, as an array of two rows. Each rank reads a column, and writes it back upside down.
const place = { shape: [2, 3], start: [0, rank], size: [2, 1] };
file.readBlock(pair, place);
assert.equal(pair.toString(), ['ad', 'be', 'cf'][rank]);
file.writeBlock(pair.reverse(), place);
file.close();

// Nobody sees the new contents until all ranks have written theirs.
world.replaceFile(bytesPath, (draft) => draft.writeOrdered(Buffer.from(`rank ${rank}\n`)));

if (rank === 0) for (const path of [arrayPath, statePath, bytesPath]) rmSync(path);
