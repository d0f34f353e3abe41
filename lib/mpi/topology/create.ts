/** Makes the teams of grids and graphs. All of it is collective. */
import type { Handle } from '../../binding/addon.js';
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
  const make = (): Handle =>
    isPoint(parent, grid)
      ? addon.commSplit(parent.handle, parent.rank === 0 ? 0 : -1, 0)
      : addon.commWithGrid(parent.handle, Int32Array.from(lengths), Int32Array.from(grid.periods, Number));
  return { team: inLibrary(parent, call, make), grid };
}

/** The library knows of each grid, so that its own neighbour calls work. But libraries differ on one without axes. */
const isPoint = (parent: Team, { dims }: Grid): boolean => dims.length === 0 && !parent.mixed;

export function teamOnGraph(parent: Team, graph: Graph): Team {
  const [sources, destinations] = [graph.sourcesOf(parent.rank), graph.destinationsOf(parent.rank)];
  const make = (): Handle =>
    addon.commWithGraph(parent.handle, Int32Array.from(sources), Int32Array.from(destinations));
  return inLibrary(parent, 'createGraph()', make) as Team;
}

/** The ranks that differ from this one only along the axes that are kept. */
export function teamAlong(parent: Team, grid: Grid, kept: readonly boolean[]): Team {
  const make = (): Handle =>
    isPoint(parent, grid.along(kept))
      ? addon.commSplit(parent.handle, parent.rank, 0)
      : addon.commCartSub(parent.handle, Int32Array.from(kept, Number));
  return inLibrary(parent, `sub(${kept.join(' ')})`, make) as Team;
}
