/**
 * The usual steps of a blocking walk, worked out once as the numbers that the addon takes. Where ranks outnumber
 * cores, each step begins with cold caches, and then it is the objects touched and the calls made that cost.
 */
import type { Message, Region, Step } from '../../plan/steps.js';

const BUFFERS = ['input', 'output', 'scratch'];
const NONE = -1;

/** At most one message each way, and then at most one combine. A position is 4 × its byte offset, plus its buffer. */
export interface Swap {
  /** How many of the plan's steps it stands for. */
  readonly steps: number;
  readonly dest: number;
  readonly sent: number;
  readonly sentBytes: number;
  readonly source: number;
  readonly received: number;
  readonly receivedBytes: number;
  readonly target: number;
  readonly left: number;
  readonly right: number;
  readonly combinedBytes: number;
}

/** The swap that starts at each step, where one does. `unit` is the bytes in an element. */
export function swapsOf(steps: readonly Step[], unit: number, opIsBuiltIn: boolean): (Swap | undefined)[] {
  const position = (region?: Region): number =>
    region ? 4 * region.offset * unit + BUFFERS.indexOf(region.buffer) : 0;
  const bytes = (region?: Region): number => (region?.count ?? 0) * unit;
  return steps.map((step, index) => {
    if (step.kind !== 'exchange' || step.background || step.sends.length > 1 || step.receives.length > 1)
      return undefined;
    const [send, receive]: (Message | undefined)[] = [step.sends[0], step.receives[0]];
    const next = steps.at(index + 1);
    const combine = opIsBuiltIn && next?.kind === 'combine' ? next : undefined;
    return {
      steps: combine ? 2 : 1,
      dest: send?.peer ?? NONE,
      sent: position(send?.region),
      sentBytes: bytes(send?.region),
      source: receive?.peer ?? NONE,
      received: position(receive?.region),
      receivedBytes: bytes(receive?.region),
      target: position(combine?.target),
      left: position(combine?.left),
      right: position(combine?.right),
      combinedBytes: bytes(combine?.target),
    };
  });
}
