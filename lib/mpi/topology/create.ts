/** Makes the teams of grids and graphs. All of it is collective. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import type { Team } from '../../engine/communicator/team.js';
import type { Graph } from '../../plan/graph.js';
import { checkOptions, wholeNumbers } from '../core/arguments.js';
import { Grid, flagsPerAxis, product } from './grid.js';
import { inLibrary } from '../communicator/create.js';

export interface CartOptions {
  /** Whether each axis wraps around. By default none does. */
  readonly periods?: readonly boolean[];
}

export function teamOnGrid(
  parent: Team,
  dims: ArrayLike<number>,
  options: CartOptions,
): { team: Team | null; grid: Grid } {
  const lengths = wholeNumbers('dims', dims, undefined, 1);
  const size = product(lengths);
  if (size > parent.size) {
    throw new RangeError(`dims [${lengths.join(', ')}] need ${size} ranks, but there are ${parent.size}`);
  }
  checkOptions(options, ['periods']);
  const { periods = lengths.map(() => false) } = options;
  const grid = new Grid(lengths, flagsPerAxis('periods', periods, lengths.length));
  const call = `createCart(dims ${lengths.join(' ')}, periods ${grid.periods.join(' ')})`;
  return { team: gridTeam(parent, call, parent.rank < size ? 0 : null, grid), grid };
}

/** The ranks of each color on a grid that the library knows of too, so that its own neighbour calls work. */
function gridTeam(parent: Team, call: string, color: number | null, { dims, periods }: Grid): Team | null {
  const withGrid = (comm: Handle): Handle =>
    addon.commWithGrid(comm, Int32Array.from(dims), Int32Array.from(periods, Number));
  const make = (): Handle => {
    if (parent.mixed) return withGrid(parent.handle);
    const part = addon.commSplit(parent.handle, color ?? -1, 0);
    // Libraries differ on a grid without axes.
    if (part === NO_HANDLE || dims.length === 0) return part;
    try {
      return withGrid(part);
    } finally {
      addon.commFree(part);
    }
  };
  return inLibrary(parent, call, make);
}

export function teamOnGraph(parent: Team, graph: Graph): Team {
  const [sources, destinations] = [graph.sourcesOf(parent.rank), graph.destinationsOf(parent.rank)];
  const make = (): Handle =>
    addon.commWithGraph(parent.handle, Int32Array.from(sources), Int32Array.from(destinations));
  return inLibrary(parent, 'createGraph()', make) as Team;
}

/** The ranks that differ from this one only along the axes that are kept. */
export function teamAlong(parent: Team, grid: Grid, kept: readonly boolean[]): Team {
  const call = `sub(${kept.join(' ')})`;
  if (parent.mixed)
    return inLibrary(parent, call, () =>
      addon.commCartSub(parent.handle, Int32Array.from(kept, Number)),
    ) as Team;
  const corner = grid.rankAt(grid.coordsOf(parent.rank).map((coord, axis) => (kept[axis] ? 0 : coord)));
  return gridTeam(parent, call, corner, grid.along(kept)) as Team;
}
