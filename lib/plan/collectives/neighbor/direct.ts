import { type Edge, edgesFrom, edgesTo } from '../../graph.js';
import type { Algorithm } from '../descriptor.js';
import { graphOf, type Sent, sourceOf, targetOf } from './blocks.js';

const isLoop = ({ origin, destination }: Edge): boolean => origin === destination;

export const direct = (sent: Sent): Algorithm => ({
  summary: 'each block goes straight to its neighbour',
  build(plan, input, output, _radix, shape) {
    const [outgoing, incoming] = [edgesFrom, edgesTo].map((edges) => edges(graphOf(shape), plan.rank));
    const [leaving, returning] = [outgoing, incoming].map((edges) => edges.filter(isLoop));
    plan.exchangeEvenIfEmpty(
      outgoing
        .filter((edge) => !isLoop(edge))
        .map((edge) => ({ peer: edge.destination, region: sourceOf(sent, input, shape, edge) })),
      incoming
        .filter((edge) => !isLoop(edge))
        .map((edge) => ({ peer: edge.origin, region: targetOf(output, shape, edge) })),
      leaving.length > 0,
    );
    returning.forEach((edge, occurrence) =>
      plan.copy(targetOf(output, shape, edge), sourceOf(sent, input, shape, leaving[occurrence])),
    );
    plan.wait();
  },
});
