/**
 * Messages between ranks that do not know who sends to them, by the NBX protocol of Hoefler, Siebert and
 * Lumsdaine: a rank enters a barrier once all its messages have been matched, and receives until that ends.
 */
import { ANY_SOURCE, ANY_TAG, PROC_NULL, TYPE_NAMES } from '../../binding/constants.js';
import { type TypedArray, datatypeWithCode } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { TOKEN } from '../../engine/collective/runners.js';
import type { Team } from '../../engine/communicator/team.js';
import { mismatchError } from '../../engine/diagnostics/mismatch.js';
import { type Elements, packed } from '../datatype/views.js';
import type { Collectives } from './collectives.js';
import { METHODS } from './methods.js';
import { NO_OPTIONS, checkDest, checkMessageArray, describeValue } from '../core/arguments.js';
import type { Request } from '../../engine/progress/request.js';
import { decodeValue, encodeValue } from '../datatype/value-format.js';
import { Message } from '../point-to-point/message.js';
import { Mode } from '../../binding/argument-table.js';
import { startSend } from '../../engine/messages/nonblocking.js';
import { copyTeam } from '../communicator/create.js';

/** What a message holds: the code of its array's type, or this. */
const VALUE = TYPE_NAMES.length;

interface Outgoing {
  readonly dest: number;
  readonly kind: number;
  readonly data: TypedArray;
}

interface Incoming {
  readonly source: number;
  readonly kind: number;
  readonly data: TypedArray;
}

/** Whether all have ended. It forgets those that have. */
function settle(requests: Request<unknown>[]): boolean {
  while (requests.at(-1)?.poll()) requests.pop()?.wait();
  return requests.length === 0;
}

/** The exchanges of one communicator. */
export class Exchanges {
  /** A duplicate, on which any tag can be probed for. The first exchange makes it. */
  private own: Team | undefined = undefined;
  /** A rank can be one round ahead and no more, so the lowest bit of the tag tells rounds apart. */
  private parity = 0;
  private early: Message[] = [];

  constructor(private readonly collectives: Collectives) {}

  arrays(messages: ReadonlyMap<number, Elements>): Map<number, TypedArray> {
    const outgoing = this.checked('messages', messages).map(([dest, elements]) => {
      const name = `the message for rank ${dest}`;
      const data = packed(name, elements);
      return { dest, kind: checkMessageArray(name, data).code, data };
    });
    return new Map(this.round('exchange()', outgoing).map(({ source, data }) => [source, data]));
  }

  values(values: ReadonlyMap<number, unknown>): Map<number, unknown> {
    const encoded = this.checked('values', values).map(([dest, value]) => ({
      dest,
      ...encodeValue(`the value for rank ${dest}`, value),
    }));
    // A value that cannot be cloned still goes as a note, so that the round ends on all ranks.
    const incoming = this.round(
      'exchangeValues()',
      encoded.map(({ dest, bytes }) => ({ dest, kind: VALUE, data: bytes })),
    );
    for (const { error } of encoded) if (error) throw error;
    return new Map(incoming.map(({ source, data }) => [source, decodeValue(data, source)]));
  }

  private checked<T>(name: string, map: ReadonlyMap<number, T>): [number, T][] {
    const { team } = this.collectives;
    team.requireUsable();
    team.requireOwnRanks('an exchange');
    if (Object.prototype.toString.call(map) !== '[object Map]') {
      throw new TypeError(
        `${name} must be a Map, such as new Map([[dest, …]]), but is ${describeValue(map)}`,
      );
    }
    for (const dest of map.keys()) checkDest(dest, team.size);
    return [...map].filter(([dest]) => dest !== PROC_NULL);
  }

  private duplicate(): Team {
    const { team } = this.collectives;
    const own = copyTeam(team, 'the first exchange()');
    team.cleanups.add(() => own.free());
    return own;
  }

  /** Returns what came, in the order of the senders. */
  private round(call: 'exchange()' | 'exchangeValues()', outgoing: readonly Outgoing[]): Incoming[] {
    const { collectives } = this;
    const { team } = collectives;
    const own = (this.own ??= this.duplicate());
    team.beginCollective(call);
    const parity = (this.parity ^= 1);
    const sends = outgoing.map(({ dest, kind, data }) =>
      startSend(own, Mode.SynchronousSend, dest, 2 * kind + parity, data),
    );
    const incoming: Incoming[] = [];
    const receives: Request<unknown>[] = [];
    const receive = (message: Message): void => {
      const kind = message.tag >> 1;
      const Type = kind === VALUE ? Uint8Array : datatypeWithCode(kind).Array;
      const data = new Type(message.byteLength / Type.BYTES_PER_ELEMENT);
      incoming.push({ source: message.source, kind, data });
      receives.push(message.irecv(data));
    };
    const receiveUntil = (done: () => boolean): void => {
      const poll = (): boolean => {
        for (let matched; (matched = own.inbox.take(ANY_SOURCE, ANY_TAG));) {
          const message = new Message(own, matched);
          if (message.tag % 2 === parity) receive(message);
          else this.early.push(message);
        }
        return done();
      };
      if (!poll()) addon.waitUntil(poll);
    };

    this.early.splice(0).forEach(receive);
    receiveUntil(() => settle(sends));
    const barrier = [collectives.start(METHODS.barrier, TOKEN, 0, NO_OPTIONS)];
    receiveUntil(() => settle(barrier) && settle(receives));

    const odd = incoming.find(({ kind }) => (kind === VALUE) !== (call === 'exchangeValues()'));
    if (!odd) return incoming.sort((a, b) => a.source - b.source);
    throw mismatchError([
      `rank ${team.rank}: ${call}`,
      `rank ${odd.source}: ${odd.kind === VALUE ? 'exchangeValues()' : 'exchange()'}`,
    ]);
  }
}
