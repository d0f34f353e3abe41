import { atOrigin, edgesFrom, edgesTo } from '../../graph.js';
import type { Layout } from '../../layout.js';
import { blocksInTransit } from '../../patterns/relay.js';
import { slice } from '../../regions.js';
import type { Shape, Survey } from '../descriptor.js';
import { graphOf, type Sent } from './blocks.js';
import { relayAlongEdges } from './nap.js';
import { keyOf, stagesOf } from './route.js';

/** Lengths take the way that their blocks will. A rank keeps those that reach it, and then those that it passed on. */
export function lengthsAhead(sent: Sent): Survey {
  const transitOf = (layout: Layout, rank: number, shape: Shape): string[] =>
    blocksInTransit(stagesOf(layout, rank, graphOf(shape), sent));
  return {
    // It takes a step between nodes of its own, and no rank learns enough to pick for all.
    paysOn: () => false,
    told: (_layout, _rank, { inputBlocks, inputCount }) => inputBlocks?.counts ?? [inputCount],
    learnedCount: (layout, rank, shape) =>
      edgesTo(graphOf(shape), rank).length + transitOf(layout, rank, shape).length,
    build(plan, input, output, shape) {
      const graph = graphOf(shape);
      const arriving = edgesTo(graph, plan.rank).length;
      relayAlongEdges(plan, graph, sent, {
        source: ({ slot }) => (sent === 'one' ? input : slice(input, slot, slot + 1)),
        target: (_edge, index) => slice(output, index, index + 1),
        inTransit: (index) => slice(output, arriving + index, arriving + index + 1),
      });
    },
    learned(layout, rank, lengths, shape) {
      const graph = graphOf(shape);
      const lengthOf = new Map<string, number>();
      for (const member of layout.members('node', rank)) {
        for (const edge of [
          ...edgesFrom(graph, member),
          ...edgesTo(graph, member).map((each) => atOrigin(graph, each)),
        ]) {
          if (edge) lengthOf.set(keyOf(sent, edge), lengths.between(edge.origin, edge.slot));
        }
      }
      const keys = [
        ...edgesTo(graph, rank).map((edge) => keyOf(sent, edge)),
        ...transitOf(layout, rank, shape),
      ];
      return keys.map((key) => lengthOf.get(key) ?? 0);
    },
    longest: () => 0,
    received(_layout, rank, shape, learned) {
      const graph = graphOf(shape);
      // The block of an absent neighbour has whatever length this rank gave it.
      const counts = graph.sourcesOf(rank).map((_, slot) => shape.outputBlocks?.counts[slot] ?? 0);
      edgesTo(graph, rank).forEach(({ slot }, index) => (counts[slot] = learned[index]));
      return counts;
    },
  };
}
