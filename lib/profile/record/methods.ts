/** Puts a recorder around the public calls. A new method is found on its class, but must match MAKES_HANDLES if it returns a handle. */
import type { Team } from '../../engine/communicator/team.js';
import { interception } from '../../engine/state/interception.js';
import { CallCache } from '../../mpi/collectives/call-cache.js';
import { PersistentCollective } from '../../mpi/collectives/persistent.js';
import { Repeats } from '../../mpi/collectives/repeats.js';
import { Request } from '../../mpi/core/request.js';
import { type Elements, View } from '../../mpi/datatype/views.js';
import type { Window } from '../../mpi/one-sided/window.js';
import { Message } from '../../mpi/point-to-point/message.js';
import { Exchanges } from '../../mpi/collectives/exchange.js';
import { product } from '../../mpi/topology/grid.js';
import { Traffic } from '../recording.js';
import { type Recorder, Site } from './recorder.js';
import { wrap } from './wrap.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** These involve no other rank, or are helpers of the others. */
const UNRECORDED =
  /^(constructor|choice|group|compare|coordsOf|rankAt|shift|joinBatch|startedAs)$|^(check|require)/;
const MAKES_HANDLES = /^(create|open|shared|split|dup|sub|with)|Init$/;
/** The place among the arguments of what a window or file moves. */
const DATA_AT: readonly [RegExp, number][] = [
  [/^(put|get|accumulate|(read|write)[A-Z]\w*)$/, 0],
  [/^saveArray$/, 1],
];

/** `elements` has passed the call's checks. */
function byteLengthOf(elements: Elements): number {
  if (ArrayBuffer.isView(elements)) return elements.byteLength;
  const length = elements instanceof View ? elements.length : product(Array.from(elements.shape));
  return length * elements.data.BYTES_PER_ELEMENT;
}

class Methods {
  private readonly seen = new WeakSet<object>([Object.prototype]);

  constructor(private readonly recorder: Recorder) {}

  /** Covers all methods of a class and its parents, or just those named. */
  cover(prototype: object, only?: readonly string[]): void {
    if (this.seen.has(prototype)) return;
    this.seen.add(prototype);
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      if (typeof value !== 'function' || UNRECORDED.test(name) || only?.includes(name) === false) continue;
      wrap(prototype as Record<string, Method>, name, (method) => this.recorded(name, method));
    }
    this.cover(Object.getPrototypeOf(prototype) as object, only);
  }

  private recorded(name: string, plain: Method): Method {
    const { recorder } = this;
    const site = new Site(name);
    const method = this.coveringResults(name, this.countingBytes(name, plain));
    // All methods share this code, so it looks at no argument and no result.
    return function (...args) {
      if (!interception.due) return plain.apply(this, args);
      const team = (this as { team?: Team } | undefined)?.team;
      if (team !== undefined) recorder.teams.meet(team);
      recorder.begin(site);
      try {
        return method.apply(this, args);
      } catch (error) {
        recorder.call = undefined;
        throw error;
      } finally {
        recorder.end(site);
      }
    };
  }

  private countingBytes(name: string, method: Method): Method {
    const { recorder } = this;
    const dataAt = DATA_AT.find(([pattern]) => pattern.test(name))?.[1];
    if (dataAt === undefined) return method;
    const writesToRank = name === 'put' || name === 'accumulate';
    return function (...args) {
      const result = method.apply(this, args);
      recorder.bytes = byteLengthOf(args[dataAt] as Elements);
      if (writesToRank) countPut(recorder, this as Window<never>, args[1] as number);
      return result;
    };
  }

  /** All that can be freed has calls of its own: communicators, windows, files and persistent requests. */
  private coveringResults(name: string, method: Method): Method {
    if (!MAKES_HANDLES.test(name)) return method;
    const cover = (result: object): void => this.cover(Object.getPrototypeOf(result) as object);
    return function (...args) {
      const result = method.apply(this, args);
      if (typeof result === 'object' && result !== null && Symbol.dispose in result) cover(result);
      return result;
    };
  }

  /** Their `run` and `start` are named after the collective. */
  coverPersistentCollectives(): void {
    const { recorder } = this;
    const prototype = PersistentCollective.prototype as PersistentCollective<unknown>;
    for (const name of ['run', 'start'] as const) {
      const sites = new Map<string, Site>();
      const method = prototype[name];
      prototype[name] = function (this: PersistentCollective<unknown>) {
        if (!interception.due) return method.call(this) as never;
        const { call } = this['holdings'].binding;
        let site = sites.get(call.spec.name);
        if (site === undefined) sites.set(call.spec.name, (site = new Site(`${call.spec.name}.${name}`)));
        recorder.begin(site);
        try {
          const result = method.call(this);
          recorder.call = call;
          return result as never;
        } finally {
          recorder.end(site);
        }
      };
    }
    this.cover(prototype, ['free']);
  }
}

function countPut({ recording: { traffic }, bytes }: Recorder, window: Window<never>, rank: number): void {
  if (rank < 0) return;
  const at = window['peers'].team.roster.worldRanks[rank] * Traffic.Length;
  traffic[at + Traffic.Messages]++;
  traffic[at + Traffic.Bytes] += bytes;
}

/** Every collective looks up its call in one of these two. */
function watchLookups(recorder: Recorder): void {
  wrap(
    Repeats.prototype,
    'find',
    (find) =>
      function (this: Repeats, entry, data, root, options) {
        const repeat = find.call(this, entry, data, root, options);
        if (repeat !== undefined) recorder.call = repeat.call;
        return repeat;
      },
  );
  wrap(
    CallCache.prototype,
    'find',
    (find) =>
      function (this: CallCache, key, options) {
        const known = find.call(this, key, options);
        recorder.call = known.call;
        return known;
      },
  );
}

/** Their messages go by a communicator that the user never sees. */
function watchExchanges({ teams }: Recorder): void {
  const duplicate = Exchanges.prototype['duplicate'];
  Exchanges.prototype['duplicate'] = function (this: Exchanges) {
    const team = duplicate.call(this);
    teams.meet(team);
    return team;
  };
}

function coverFunctions(recorder: Recorder): void {
  const sites = new Map<string, Site>();
  interception.call = (name, call, requests) => {
    let site = sites.get(name);
    if (site === undefined) sites.set(name, (site = new Site(name)));
    recorder.begin(site);
    try {
      return call(requests);
    } finally {
      recorder.end(site);
    }
  };
}

function coverAwait(recorder: Recorder): void {
  wrap(
    Request.prototype as unknown as { then: Method },
    'then',
    (then) =>
      function (...args) {
        const { operation } = this as Request<unknown>;
        if (interception.due && !operation.ended) recorder.await(operation);
        return then.apply(this, args);
      },
  );
}

/** @param world The classes of all that its methods return are covered as they turn up. */
export function recordCalls(recorder: Recorder, world: object): void {
  const methods = new Methods(recorder);
  methods.cover(Object.getPrototypeOf(world) as object);
  methods.cover(Request.prototype, ['wait', 'test', 'cancel']);
  methods.cover(Message.prototype, ['recv', 'irecv', 'recvValue', 'irecvValue']);
  methods.coverPersistentCollectives();
  watchLookups(recorder);
  watchExchanges(recorder);
  coverFunctions(recorder);
  coverAwait(recorder);
}
