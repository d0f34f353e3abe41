// Follows single blocks of an alltoall backwards from the output, through the plans of only the ranks on their way.
// It shows that those blocks arrive, and nothing about other blocks or about deadlock.
const { blockOf } = require('../../dist/plan/blocks.js');
const { CheckedCollective } = require('../../dist/plan/collective.js');

const holds = (region, { buffer, offset }) =>
  region.buffer === buffer && offset >= region.offset && offset < region.offset + region.count;
const moved = ({ offset }, from, to) => ({ buffer: to.buffer, offset: to.offset + offset - from.offset });

/** A plan's sends to or receives from a peer, in the order in which they match. */
const messagesWith = ({ steps }, side, peer) =>
  steps.flatMap((step, index) =>
    (step[side] ?? []).filter((message) => message.peer === peer).map((message) => ({ message, index })),
  );

/** The rank and the element of its input from which an element of a rank's output comes. */
function originOf(planOf, rank, offset) {
  let place = { buffer: 'output', offset };
  let plan = planOf(rank);
  for (let index = plan.steps.length - 1; place.buffer !== 'input'; index--) {
    const step = plan.steps[index];
    if (!step) throw new Error(`rank ${rank} never writes ${place.buffer}[${place.offset}]`);
    if (step.kind === 'share' || step.kind === 'combine')
      throw new Error(`cannot follow a ${step.kind} step`);
    if (step.kind === 'copy' && holds(step.target, place)) place = moved(place, step.target, step.source);
    const receive = step.receives?.find(({ region }) => holds(region, place));
    if (!receive) continue;
    const turn = messagesWith(plan, 'receives', receive.peer).findIndex(({ message }) => message === receive);
    plan = planOf(receive.peer);
    const send = messagesWith(plan, 'sends', rank)[turn];
    if (send?.message.region.count !== receive.region.count) {
      throw new Error(`rank ${receive.peer} has no send to match step ${index} of rank ${rank}`);
    }
    place = moved(place, receive.region, send.message.region);
    [rank, index] = [receive.peer, send.index];
  }
  return { rank, offset: place.offset };
}

function remembering(planOf) {
  const plans = new Map();
  return (rank) => plans.get(rank) ?? plans.set(rank, planOf(rank)).get(rank);
}

/** Throws unless both ends of `wanted` blocks, spread over the pairs of ranks, arrive, and their lengths in the survey. */
function followBlocks(layout, collective, wanted, plans, surveys) {
  const call = new CheckedCollective(layout, collective);
  const { size } = layout;
  const blockIn = (side, rank, peer) => {
    const shape = call.sidesOf(rank);
    return blockOf(
      { buffer: side, offset: 0, count: shape[`${side}Count`] },
      shape[`${side}Blocks`] ?? size,
      peer,
    );
  };
  // Irrational steps spread the pairs evenly.
  const spread = (index, step) => Math.floor(((index * step) % 1) * size);
  for (let index = 1, followed = 0; followed < wanted; index++) {
    if (index > 100 * wanted) throw new Error('nearly all blocks are empty');
    const [origin, destination] = [spread(index, Math.SQRT2), spread(index, Math.E)];
    const [source, target] = [blockIn('input', origin, destination), blockIn('output', destination, origin)];
    if (target.count === 0) continue;
    const expect = (planOf, offset, expected) => {
      const found = originOf(planOf, destination, offset);
      if (found.rank === origin && found.offset === expected) return;
      throw new Error(
        `output[${offset}] of rank ${destination} is element ${found.offset} of rank ${found.rank}`,
      );
    };
    const planOf = remembering(plans);
    for (const element of [0, target.count - 1])
      expect(planOf, target.offset + element, source.offset + element);
    // A survey's output starts with two numbers from each rank.
    if (surveys) expect(surveys, 2 * origin, 2 * destination);
    followed++;
  }
}

module.exports = { followBlocks };
