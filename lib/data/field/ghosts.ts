/** Fills ghost cells: one message to each neighbour, on a persistent neighbour collective. */
import {
  type Comm,
  type GraphComm,
  PROC_NULL,
  type PersistentCollective,
  type Request,
  type TypedArray,
  type TypedArrayClass,
  type View,
  allocate,
  indexed,
  type subarray,
} from '../../index.js';
import { type Box, type Decomposition, cellsIn } from './decomposition.js';

/** An update of ghost cells in progress. The ghost cells are filled when it is awaited, or `wait` or `test` sees it end. */
export interface GhostUpdate extends PromiseLike<void> {
  /** Blocks until the ghost cells are filled. */
  wait(): void;
  /** Whether the ghost cells are filled. */
  test(): boolean;
}

/** The boxes that go to one neighbour, and those that it fills. Their starts count from the block's first cell. */
interface Boxes {
  readonly sent: Box[];
  readonly received: Box[];
}

/** A rank's neighbours and what it trades with each. Fields of one decomposition share it. */
export class Neighborhood {
  /** Its sources and its destinations are the same ranks. */
  readonly graph: GraphComm;
  private readonly byRank = new Map<number, Boxes>();
  private users = 0;

  /** Collective. */
  constructor(
    comm: Comm,
    readonly decomposition: Decomposition,
  ) {
    const { ghost } = decomposition;
    const { size: block } = decomposition.blockOf(comm.rank);
    // Both ends list the directions in one order, so boxes match even where one rank is on several sides.
    for (const direction of decomposition.directions()) {
      const size = direction.map((step, axis) => (step === 0 ? block[axis] : ghost[axis]));
      const edge = direction.map((step, axis) => (step > 0 ? block[axis] - ghost[axis] : 0));
      const farGhosts = direction.map((step, axis) => edge[axis] - step * block[axis]);
      const opposite = direction.map((step) => -step);
      this.with(decomposition.neighborOf(comm.rank, direction)).sent.push({ start: edge, size });
      this.with(decomposition.neighborOf(comm.rank, opposite)).received.push({ start: farGhosts, size });
    }
    const others = [...this.byRank.keys()].filter((rank) => rank !== PROC_NULL && rank !== comm.rank);
    this.graph = comm.createGraph({ sources: others, destinations: others });
  }

  with(rank: number): Boxes {
    const boxes = this.byRank.get(rank) ?? { sent: [], received: [] };
    this.byRank.set(rank, boxes);
    return boxes;
  }

  retain(): void {
    this.users++;
  }

  release(): void {
    if (--this.users === 0) this.graph.free();
  }
}

/** Some of a field's cells, and the part of a buffer that holds them in a row. */
interface Packed {
  readonly cells: View;
  readonly buffer: TypedArray;
}

type Subarray = ReturnType<typeof subarray>;

/** Up to this many cells, one copy by a list of indices takes less time than a copy for each box. */
const FEW_CELLS = 128;

function joined(views: readonly Subarray[]): View {
  const indicesOf = ({ shape, stride, offset }: Subarray): number[] =>
    shape.reduce(
      (starts, length, axis) =>
        starts.flatMap((start) => Array.from({ length }, (_, at) => start + at * stride[axis])),
      [offset],
    );
  return indexed(views[0].data, views.flatMap(indicesOf));
}

/** The exchange of one field. */
export class GhostExchange {
  private readonly sent: Packed[];
  private readonly received: Packed[];
  private readonly collective: PersistentCollective<TypedArray>;
  private pending = false;

  /** @param viewOf Gives the cells of a box. */
  constructor(neighborhood: Neighborhood, Type: TypedArrayClass<TypedArray>, viewOf: (box: Box) => Subarray) {
    const { graph } = neighborhood;
    const lengthOf = (boxes: Box[]): number => boxes.reduce((sum, { size }) => sum + cellsIn(size), 0);
    const packedIn = (buffer: TypedArray, boxes: Box[]): Packed[] => {
      if (buffer.length <= FEW_CELLS)
        return boxes.length > 0 ? [{ cells: joined(boxes.map(viewOf)), buffer }] : [];
      let at = 0;
      return boxes.map(viewOf).map((cells) => ({ cells, buffer: buffer.subarray(at, (at += cells.length)) }));
    };
    const sent = graph.sources.map((rank) => neighborhood.with(rank).sent);
    const received = graph.sources.map((rank) => neighborhood.with(rank).received);
    // Along a periodic axis that has one rank, the cells need no message.
    const own = neighborhood.with(graph.rank);
    const [outgoing, into, staying] = [sent.flat(), received.flat(), own.sent].map((boxes) =>
      allocate(Type, lengthOf(boxes)),
    );
    this.sent = [...packedIn(outgoing, sent.flat()), ...packedIn(staying, own.sent)];
    this.received = [...packedIn(into, received.flat()), ...packedIn(staying, own.received)];
    const [sendCounts, recvCounts] = [sent.map(lengthOf), received.map(lengthOf)];
    this.collective = graph.neighborAlltoallvInit(outgoing, { sendCounts, recvCounts, into });
  }

  run(): void {
    this.pack();
    this.collective.run();
    this.unpack();
  }

  start(): GhostUpdate {
    this.pack();
    const request: Request<unknown> = this.collective.start();
    this.pending = true;
    let ended = false;
    const wait = (): void => {
      request.wait();
      if (ended) return;
      ended = true;
      this.pending = false;
      this.unpack();
    };
    return {
      wait,
      test() {
        if (request.test()) wait();
        return ended;
      },
      then: (onEnd, onError) => request.then(wait).then(onEnd, onError),
    };
  }

  free(): void {
    this.collective.free();
  }

  private pack(): void {
    if (this.pending)
      throw new Error("this field's last iupdateGhosts has not ended; await it, or call its wait(), first");
    for (const { cells, buffer } of this.sent) cells.pack(buffer);
  }

  private unpack(): void {
    for (const { cells, buffer } of this.received) cells.unpack(buffer);
  }
}
