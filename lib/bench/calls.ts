/** Makes any collective's public call, from what its descriptor says. */
import type { Comm } from '../index.js';
import type { Descriptor } from '../plan/collectives/descriptor.js';
import { squareDims } from '../plan/graph.js';
import type { Variant } from './results/types.js';
import type { Loop } from './timing/round.js';
import { type Arrays, type OpName, usesOneArray, widthOf } from './workload.js';

type Method = (this: Comm, ...args: unknown[]) => unknown;
const methodOf = (comm: Comm, name: string): Method => (comm as unknown as Record<string, Method>)[name];

/** Collective. The same ranks on the same nodes, as a torus if the collective needs neighbours. */
export function commFor({ neighbors }: Descriptor, comm: Comm): Comm {
  return neighbors ? (comm.createCart(squareDims(comm.size), { periods: [true, true] }) as Comm) : comm;
}

/** The roots that take turns. With one root, it would run ahead of the others, and a call would seem to take no time. */
export function rootsOf({ rooted }: Descriptor, { size }: Comm): number[] {
  return rooted ? [0, size - 1] : [0];
}

function optionsFor(
  descriptor: Descriptor,
  size: number,
  { input, output }: Arrays,
  variant: Variant,
  op?: OpName,
): object {
  const { withoutData, reduces, uneven } = descriptor;
  const width = widthOf(descriptor, size);
  const counts = new Int32Array(width).fill(Math.max(input.length, output.length) / width);
  const countsBothWays = descriptor.input.blocks === 'each' && descriptor.output.blocks === 'each';
  return {
    algorithm: variant.algorithm,
    engine: variant.engine,
    radix: variant.radix,
    ...(!withoutData && !usesOneArray(descriptor) && { into: output }),
    ...(reduces && { op }),
    ...(uneven && (countsBothWays ? { sendCounts: counts, recvCounts: counts } : { counts })),
  };
}

/** For each root, a loop of calls as a program makes them. */
export function loopsOf(
  comm: Comm,
  descriptor: Descriptor,
  arrays: Arrays,
  variant: Variant,
  op?: OpName,
): Loop[] {
  const method = methodOf(comm, descriptor.name);
  const options = optionsFor(descriptor, comm.size, arrays, variant, op);
  const data = usesOneArray(descriptor) ? arrays.output : arrays.input;
  return rootsOf(descriptor, comm).map((root): Loop => {
    if (descriptor.withoutData) {
      return (calls) => {
        for (let call = 0; call < calls; call++) method.call(comm, options);
      };
    }
    if (!descriptor.rooted) {
      return (calls) => {
        for (let call = 0; call < calls; call++) method.call(comm, data, options);
      };
    }
    if (variant.algorithm === 'mpi' && descriptor.survey) {
      // The plain call would first tell the ranks their lengths, each time, which a C program does not.
      const step = methodOf(comm, `${descriptor.name}Init`).call(comm, data, root, options) as {
        run(): void;
      };
      return (calls) => {
        for (let call = 0; call < calls; call++) step.run();
      };
    }
    return (calls) => {
      for (let call = 0; call < calls; call++) method.call(comm, data, root, options);
    };
  });
}

/** A loop in which each step is one call of each of these. */
export function alternating(loops: readonly Loop[]): Loop {
  if (loops.length === 1) return loops[0];
  return (steps) => {
    for (let step = 0; step < steps; step++) for (const loop of loops) loop(1);
  };
}
