import { blockOf } from '../blocks.js';
import type { CheckedCollective } from '../collective.js';
import type { Shape } from '../collectives/descriptor.js';
import { whole } from '../regions.js';
import type { Region } from '../steps.js';
import type { Buffers } from './rank-state.js';

/** One block of a rank's output, and what it must hold. */
export interface ExpectedBlock {
  readonly region: Region;
  /** Each element combines `rankCount` ranks from `firstRank` on. */
  readonly firstRank: number;
  readonly rankCount: number;
  /** The element of those ranks' inputs that the block starts with. */
  readonly firstElement: number;
}

/** What a call must do, as its descriptor says. */
export class Specification {
  private readonly shapes: readonly Shape[];

  constructor(private readonly call: CheckedCollective) {
    this.shapes = Array.from({ length: call.layout.size }, (_, rank) => call.sidesOf(rank));
  }

  get inputCounts(): number[] {
    return this.shapes.map(({ inputCount }) => inputCount);
  }

  /** Where a rank's arrays lie. In place, one is the other, or the rank's own block of the other. */
  buffersOf(rank: number, inPlace: boolean): Buffers {
    const { inputCount, outputCount } = this.shapes[rank];
    const buffers = { inputCount, outputCount, inputAt: 0, outputAt: inputCount, inPlace };
    if (!inPlace || inputCount === 0 || outputCount === 0) return buffers;
    const { input, output } = this.call.descriptor;
    return {
      ...buffers,
      inputAt: output.blocks === 'one' ? 0 : this.outputBlock(rank, rank).offset,
      outputAt: input.blocks === 'one' ? 0 : this.inputBlock(rank, rank).offset,
    };
  }

  /** The blocks of a rank's output that have elements, in the order in which they lie. */
  expected(rank: number): ExpectedBlock[] {
    const { descriptor, layout, root, graph } = this.call;
    if (this.shapes[rank].outputCount === 0) return [];
    const blocks: ExpectedBlock[] = [];
    for (let index = 0; index < this.call.blockCount('output', rank); index++) {
      const region = this.outputBlock(rank, index);
      if (region.count === 0) continue;
      const { firstRank, rankCount, block } = descriptor.result(
        { rank, size: layout.size, root, graph },
        index,
      );
      if (rankCount === 0) continue;
      blocks.push({ region, firstRank, rankCount, firstElement: this.inputBlock(firstRank, block).offset });
    }
    return blocks;
  }

  private inputBlock(rank: number, index: number): Region {
    const { inputCount, inputBlocks } = this.shapes[rank];
    return blockOf(whole('input', inputCount), inputBlocks ?? this.call.blockCount('input', rank), index);
  }

  private outputBlock(rank: number, index: number): Region {
    const { outputCount, outputBlocks } = this.shapes[rank];
    return blockOf(whole('output', outputCount), outputBlocks ?? this.call.blockCount('output', rank), index);
  }
}
