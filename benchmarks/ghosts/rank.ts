/**
 * `updateGhosts` on a square or a cube of doubles, `bytes` along each side. The two blocks lie along the
 * first axis or the last, which wraps around, so that each rank sends two faces.
 */
import { createField } from 'napmpi/data';
import { type Form, expectEqual, serve, timed, world } from '../harness/serve.js';

const update =
  (axes: number, cut: number): Form =>
  (order) => {
    const side = order.bytes / 8;
    const dims = new Array<number>(axes).fill(1).with(cut, world.size);
    const shape = dims.map((ranks) => ranks * side);
    const u = createField(world, Float64Array, shape, {
      dims,
      periodic: dims.map((_, axis) => axis === cut),
    });
    u.data.fill(world.rank);
    const seconds = timed(order, (calls) => {
      for (let done = 0; done < calls; done++) u.updateGhosts();
    });
    for (const at of [-1, side]) expectEqual(order, u.data[u.offset + at * u.stride[cut]], 1 - world.rank);
    u.free();
    return seconds;
  };

serve({ first2: update(2, 0), last2: update(2, 1), first3: update(3, 0), last3: update(3, 2) });
