/** A connection to ranks that may run other programs. Each call is the library's own, as a rank in C would make it. */
import type { Handle } from '../../binding/addon.js';
import { MAX_MESSAGE_COUNT, NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import { EMPTY, type TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { isForeign } from '../../engine/collective/library.js';
import { NativeRunner } from '../../engine/collective/runner.js';
import { Endpoint } from '../../engine/communicator/endpoint.js';
import { assumeRoster } from '../../engine/communicator/roster.js';
import { Team } from '../../engine/communicator/team.js';
import { monitors } from '../../engine/diagnostics/monitor.js';
import { type Coroutine, CoroutineRequest, blockOn } from '../../engine/progress/coroutine.js';
import type { Request } from '../../engine/progress/request.js';
import { EXACT_SUM } from '../../engine/state/operation.js';
import { processes } from '../../engine/state/processes.js';
import { extentOf } from '../../plan/blocks.js';
import { checkArray, overlaps } from '../core/arguments.js';
import { shapedLike } from '../datatype/scalars.js';
import { type CheckedCall, type InterArguments, checkCall, checkInto } from './arguments.js';
import type { Connection } from './connection.js';

function refuse(problem: string): never {
  throw new MpiError('NAPMPI_ERR_MIXED', `on a mixed intercommunicator, ${problem}`);
}

/** As in C, a rank must know how much it receives. Where it does not say, it expects as much as it sends. */
function outputLength(call: CheckedCall, { rank, peerCount }: Endpoint): number {
  const { name, method, descriptor, input, into, inputBlocks, outputBlocks } = call;
  const getsBlocks = descriptor.output.blocks === 'each';
  const lacks = (option: string): never =>
    refuse(`${name}() needs the option ${option}, to know how much it receives`);
  if (!call.receives) return 0;
  if (descriptor.reduces && call.sends) return inputBlocks?.counts[rank] ?? (input as TypedArray).length;
  if (getsBlocks && descriptor.uneven)
    return outputBlocks ? extentOf(outputBlocks) : lacks(method.outputLists[0]);
  if (into && getsBlocks && into.length % peerCount !== 0)
    throw new RangeError(
      `the length of into, ${into.length}, does not divide among ${peerCount} remote ranks`,
    );
  if (into) return into.length;
  if (!input || (descriptor.input.blocks === 'each' && !inputBlocks)) return lacks('into');
  return getsBlocks && !inputBlocks ? input.length * peerCount : input.length;
}

function prepare(call: CheckedCall, endpoint: Endpoint, input: TypedArray, output: TypedArray): Handle {
  const { name, descriptor, given, type, op, inputBlocks: cut, outputBlocks } = call;
  const most = Math.max(endpoint.size, endpoint.peerCount);
  const lists = [cut?.counts, cut?.starts, outputBlocks?.counts, outputBlocks?.starts].flatMap((list) =>
    Array.from({ length: most }, (_, index) => list?.[index] ?? 0),
  );
  const receiveCount =
    output.length / (descriptor.output.blocks === 'each' && !descriptor.uneven ? endpoint.peerCount : 1);
  let count = call.sends && name !== 'bcast' ? (cut?.counts[0] ?? input.length) : receiveCount;
  // The standard ignores this count. Open MPI skips a call whose count is 0, and then numbers later ones differently.
  if (call.root === PROC_NULL) count = (given.data as TypedArray | null)?.length ?? 1;
  if ([count, receiveCount, ...lists].some((number) => number > MAX_MESSAGE_COUNT))
    throw new RangeError(`the library takes at most ${MAX_MESSAGE_COUNT} as a count or displacement`);
  return addon.prepareLibraryCall(
    endpoint.handle,
    Buffer.from(descriptor.libraryCall + (op && cut && given.options.counts === undefined ? '_block' : '')),
    // A rank that passes PROC_NULL has no data, and any integer type suits every op.
    (type ?? checkArray('data', new Int32Array(0))).code,
    op?.code ?? -1,
    count,
    receiveCount,
    call.root,
    Int32Array.from(lists),
    input.byteLength,
    output.byteLength,
    0,
    0,
  );
}

export class MixedConnection implements Connection {
  readonly mixed = true;
  readonly endpoint: Endpoint;
  onFree?: (disconnected: boolean) => void;

  /** It sends nothing. `relation` is what reports call the remote ranks. */
  constructor(
    handle: Handle,
    readonly localProcesses: Int32Array,
    relation: string,
  ) {
    this.endpoint = new Endpoint(handle, assumeRoster(processes.peersOf(handle, relation)));
    monitors.uncounted = true;
    monitors.updateOversubscribed();
  }

  run(...call: InterArguments): unknown {
    return blockOn(this.steps(checkCall(this.endpoint, call, false), true));
  }

  start(...given: InterArguments): Request<unknown> {
    const { endpoint } = this;
    const steps = this.steps(checkCall(endpoint, given, true), false);
    const call = `i${given[0]}() between two groups`;
    return new CoroutineRequest(
      endpoint,
      { team: endpoint, call, number: 0, peer: PROC_NULL, tag: 0 },
      steps,
    );
  }

  runValues(name: string): never {
    return refuse(`there is no ${name}(), since MPI has no such call`);
  }

  merge(high: boolean): Team {
    this.endpoint.requireUsable();
    return Team.assume(addon.intercommMerge(this.endpoint.handle, high));
  }

  dup(): Connection {
    this.endpoint.requireUsable();
    return new MixedConnection(addon.commDupInLibrary(this.endpoint.handle), this.localProcesses, 'remote');
  }

  disconnect(): void {
    const { endpoint } = this;
    endpoint.requireUsable();
    if (!endpoint.isIdle)
      refuse('disconnect() needs all requests to have ended; wait for them, and free the persistent ones');
    addon.commDisconnect(endpoint.handle);
    endpoint.free();
    this.onFree?.(true);
  }

  free(): void {
    this.endpoint.free();
    this.onFree?.(false);
  }

  /** Throws at once what the library could not do, and returns the rest. */
  private steps(call: CheckedCall, block: boolean): Coroutine<unknown> {
    const { name, descriptor, given, type, op, into, sends, receives } = call;
    if (op && (isForeign(op) || op === EXACT_SUM)) refuse(`there is no op ${op.name}`);
    const length = outputLength(call, this.endpoint);
    checkInto(call, length);
    if (receives && !type) refuse(`${name}() needs the option into, to know the type of what it receives`);
    let input = sends ? (call.input as TypedArray) : EMPTY;
    let output = into ?? (type && receives ? new type.Array(length) : EMPTY);
    if (call.outputBlocks) output = output.subarray(0, length);
    if (name === 'bcast' && sends) [input, output] = [EMPTY, input];
    // Between two groups, the standard has no call in place.
    if (type && overlaps(input, output)) input = new type.Array(input as never);
    const runner = new NativeRunner(prepare(call, this.endpoint, input, output));
    return (function* () {
      try {
        if (!runner.begin(input, output, NO_HANDLE, block))
          do yield;
          while (!runner.advance(false));
      } finally {
        runner.release();
      }
      if (!receives) return given.finish(name === 'bcast' ? given.data : undefined);
      return given.finish(
        into ?? (descriptor.output.blocks === 'each' ? output : shapedLike(given.data, output)),
      );
    })();
  }
}
