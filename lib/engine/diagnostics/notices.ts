/** Small messages about the state of the job, on a communicator of their own. */
import type { Handle } from '../../binding/addon.js';
import { ANY_SOURCE } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import { lastEnvelope } from '../../binding/argument-table.js';
import { postReceive, postSend } from '../../binding/messages.js';

/** What each kind of notice holds. */
interface Contents {
  /** The sender makes no more collective calls on that team. */
  closed: { readonly team: string; readonly calls: number; readonly why: string; readonly history?: number };
  /** What the sender's collective call of that number is. */
  call: { readonly team: string; readonly number: number; readonly call: string };
  /** The sender wants a `gone` when the receiver leaves. */
  ask: null;
  gone: null;
  /** Some rank has run out of time, and is about to end the job. */
  timeout: null;
}
type Kind = keyof Contents;

const NOTICE_TAG = 0;
/** Processes that make a communicator without a common collective call find each other on this one too. */
export const GROUP_TAGS = { meeting: 2, library: 3 } as const;

/** Senders and receivers are named by their numbers in `processes`. */
export class Notices {
  readonly comm: Handle;
  readonly rank: number;
  private sending: Handle[] = [];
  private readonly handlers = new Map<Kind, (sender: number, content: never) => void>();
  /** Only for processes whose number is not their rank here. */
  private readonly ranks = new Map<number, number>();

  /** Collective over `among`. */
  constructor(
    among: Handle,
    readonly processes: Int32Array,
  ) {
    this.comm = addon.commDup(among);
    this.rank = addon.commRank(among);
    processes.forEach((process, rank) => process === rank || this.ranks.set(process, rank));
  }

  rankOf(process: number): number {
    return this.ranks.get(process) ?? process;
  }

  on<K extends Kind>(kind: K, handler: (sender: number, content: Contents[K]) => void): void {
    this.handlers.set(kind, handler);
  }

  post<K extends Kind>(process: number, kind: K, content: Contents[K]): void {
    const bytes = Buffer.from(JSON.stringify([kind, content]));
    this.sending.push(postSend(this.comm, bytes, this.rankOf(process), NOTICE_TAG));
  }

  /** Hands the notices that have arrived to their handlers. Those from one sender come in order. */
  collect(): void {
    while (addon.iprobe(this.comm, ANY_SOURCE, NOTICE_TAG)) {
      const { source: sender, byteLength } = lastEnvelope();
      const bytes = Buffer.allocUnsafe(byteLength);
      addon.wait(postReceive(this.comm, bytes, sender, NOTICE_TAG));
      const [kind, content] = JSON.parse(bytes.toString()) as [Kind, never];
      this.handlers.get(kind)?.(this.processes[sender], content);
    }
    this.sending = this.sending.filter((request) => !addon.test(request));
  }

  get allSent(): boolean {
    return this.sending.length === 0;
  }
}
