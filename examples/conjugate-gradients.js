// Solves Poisson's equation -Δu = f on the unit square, with u = 0 on its edge, by conjugate gradients.
// Each rank holds one tile of an n × n grid. An iteration is one halo exchange and two allreduces of a
// single number, the kind of call that node-aware allreduce is for.
// With --exact the dot products are exact, so any number of ranks takes the same steps to the same bits.
// mpiexec -n 4 node examples/conjugate-gradients.js [--n 128] [--algorithm nap] [--exact]
const { parseArgs } = require('node:util');
const { dimsCreate, init, startAll, waitAll, wtime } = require('napmpi');

const TOLERANCE = 1e-10;

const { values: flags } = parseArgs({
  options: {
    n: { type: 'string', default: '128' },
    algorithm: { type: 'string', default: 'auto' },
    exact: { type: 'boolean' },
  },
});
const n = Number(flags.n);
const world = init();
const grid = world.createCart(dimsCreate(world.size, 2));
if (!Number.isInteger(n) || n < grid.dims[0]) {
  throw new RangeError(`--n must be a whole number of at least ${grid.dims[0]}, but is ${flags.n}`);
}

// A tile has a border of one cell, for the neighbours' values. At the square's edge that stays 0.
const [[top, rows], [left, columns]] = grid.dims.map((tiles, axis) => {
  const edge = (tile) => Math.floor((tile * n) / tiles);
  return [edge(grid.coords[axis]), edge(grid.coords[axis] + 1) - edge(grid.coords[axis])];
});
const width = columns + 2;
const cell = (row, column) => row * width + column;
const newTile = () => new Float64Array((rows + 2) * width);
const inner = Int32Array.from({ length: rows * columns }, (_, i) =>
  cell(1 + Math.floor(i / columns), 1 + (i % columns)),
);

/** Sends one line of cells `steps` along an axis, and fills the border on the other side. */
function haloShift(axis, steps) {
  const [depth, length] = axis === 0 ? [rows, columns] : [columns, rows];
  const line = (at) =>
    Int32Array.from({ length }, (_, i) => (axis === 0 ? cell(at, i + 1) : cell(i + 1, at)));
  const { source, dest } = grid.shift(axis, steps);
  // On a periodic axis of one or two ranks both neighbours are the same, and only a tag tells the sides apart.
  const tag = 2 * axis + (steps > 0 ? 1 : 0);
  const [outgoing, incoming] = [new Float64Array(length), new Float64Array(length)];
  return {
    edge: line(steps > 0 ? depth : 1),
    border: line(steps > 0 ? 0 : depth + 1),
    outgoing,
    incoming,
    requests: [grid.recvInit(incoming, source, { tag }), grid.sendInit(outgoing, dest, { tag })],
  };
}
const shifts = [haloShift(0, 1), haloShift(0, -1), haloShift(1, 1), haloShift(1, -1)];
const haloRequests = shifts.flatMap(({ requests }) => requests);

function exchangeHalo(tile) {
  for (const { edge, outgoing } of shifts) edge.forEach((at, i) => (outgoing[i] = tile[at]));
  waitAll(startAll(haloRequests));
  for (const { border, incoming } of shifts) border.forEach((at, i) => (tile[at] = incoming[i]));
}

const h = 1 / (n + 1);

function applyLaplacian(v, out) {
  exchangeHalo(v);
  for (const i of inner) out[i] = (4 * v[i] - v[i - 1] - v[i + 1] - v[i - width] - v[i + width]) / (h * h);
}

function dot(a, b) {
  // Only `direction` has values in its border, and there they meet zeros.
  if (flags.exact) return grid.exactDot(a, b, { algorithm: flags.algorithm });
  let sum = 0;
  for (const i of inner) sum += a[i] * b[i];
  return grid.allreduce(sum, { algorithm: flags.algorithm });
}

// The five-point stencil is exact for cubics, so any error that is left is the solver's.
const [exact, u, residual, direction, image] = Array.from({ length: 5 }, newTile);
for (const i of inner) {
  const [x, y] = [(left + (i % width)) * h, (top + Math.floor(i / width)) * h];
  exact[i] = x * (1 - x * x) * y * (1 - y);
  residual[i] = direction[i] = 6 * x * y * (1 - y) + 2 * x * (1 - x * x);
}

let squares = dot(residual, residual);
const goal = squares * TOLERANCE ** 2;
const start = wtime();
let iterations = 0;
// All ranks get the same bits from an allreduce, so they all stop together.
for (; squares > goal; iterations++) {
  applyLaplacian(direction, image);
  const alpha = squares / dot(direction, image);
  for (const i of inner) {
    u[i] += alpha * direction[i];
    residual[i] -= alpha * image[i];
  }
  const before = squares;
  squares = dot(residual, residual);
  for (const i of inner) direction[i] = residual[i] + (squares / before) * direction[i];
}
const seconds = wtime() - start;

const ownError = inner.reduce((largest, i) => Math.max(largest, Math.abs(u[i] - exact[i])), 0);
const error = grid.reduce(ownError, 0, { op: 'max' });
const checksum = flags.exact && grid.exactSum(u);
if (grid.rank === 0) {
  console.log(`${n} × ${n} cells on ${grid.dims.join(' × ')} ranks, algorithm ${flags.algorithm}`);
  console.log(`${iterations} iterations in ${seconds.toFixed(3)} s, largest error ${error.toExponential(2)}`);
  if (flags.exact) console.log(`squared residual ${squares}, sum of the solution ${checksum}`);
}
