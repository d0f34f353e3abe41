import type { Algorithm } from '../descriptor.js';
import { reduceIn, slotsServed } from '../../patterns/in-scope.js';
import { Merge } from '../../patterns/merges.js';
import { largestNode } from '../../patterns/node-order.js';
import { broadcastPart, firstMembers, reducePart } from '../../patterns/parts.js';
import { type Messages, ScatteredMerge } from '../../patterns/scattered.js';
import { block } from '../../regions.js';
import type { Region } from '../../steps.js';
import { rabenseifner } from './rabenseifner.js';

/** 48 KiB of 8-byte elements: under 64 KiB, Open MPI sends over TCP without a handshake. */
const MESSAGE_COUNT = 6144;
/** Each chunk costs the node one more synchronisation. */
const MAX_CHUNKS = 8;

/**
 * The vector is cut into one lane for each local rank, and each lane into chunks. A chunk travels
 * while the next is combined, and all chunks of a round share one wait, so they add no latency.
 */
export const lanes: Algorithm = {
  summary: 'node-aware for large vectors: each rank of a node reduces one slice across the nodes',
  defaultRadix: () => 16,
  orderedFallback: (layout) => (layout.nodes.contiguous ? undefined : rabenseifner),
  build(plan, input, output, radix) {
    const { layout } = plan;
    if (layout.nodeCount === 1) {
      reduceIn(plan, 'node', 'all', input, output);
      return;
    }
    const memberCount = plan.members('node').length;
    const place = plan.place('node');
    const laneCount = largestNode(layout);
    const allLanes = firstMembers(laneCount);
    const myLanes = slotsServed(plan, 'node', laneCount);
    const blocksPerStrip = layout.nodeCount === 2 ? 1 : Math.min(radix, layout.nodeCount);
    const messageCount = input.count / laneCount / blocksPerStrip;
    const chunkCount = Math.min(MAX_CHUNKS, Math.ceil(messageCount / MESSAGE_COUNT));
    const strip = (vector: Region, lane: number, chunk: number): Region =>
      block(block(vector, laneCount, lane), chunkCount, chunk);

    // For each chunk, the arithmetic that must precede its next messages.
    const pending: (() => void)[][] = firstMembers(chunkCount).map((chunk) => {
      const parts = allLanes.map((lane) =>
        reducePart(
          memberCount,
          place,
          lane % memberCount,
          strip(input, lane, chunk),
          strip(output, lane, chunk),
        ),
      );
      return memberCount === 1 ? [] : [() => plan.share('node', parts)];
    });
    const round = (list: (chunk: number, messages: Messages) => void): void => {
      for (let chunk = 0; chunk < chunkCount; chunk++) {
        for (const addSteps of pending[chunk].splice(0)) addSteps();
        const messages: Messages = { sends: [], receives: [] };
        list(chunk, messages);
        plan.exchange(plan.staggered(messages.sends), messages.receives, chunkCount > 1);
      }
      plan.wait();
    };

    const levels = Merge.involving(layout.nodes.groupOf[plan.rank], layout.nodeCount, radix).map((merge) =>
      firstMembers(chunkCount).map((chunk) =>
        myLanes.map((lane) => new ScatteredMerge(plan, merge, lane, strip(output, lane, chunk))),
      ),
    );
    levels.forEach((merges, level) => {
      const source = level === 0 && memberCount === 1 ? input : output;
      round((chunk, messages) => {
        pending[chunk] = myLanes.map((lane, i) =>
          merges[chunk][i].reduce(strip(source, lane, chunk), messages),
        );
      });
    });
    for (const merges of levels.reverse()) {
      round((chunk, messages) => merges[chunk].forEach((merge) => merge.gather(messages)));
    }
    plan.share(
      'node',
      allLanes.map((lane) => broadcastPart(place, lane % memberCount, block(output, laneCount, lane))),
    );
  },
};
