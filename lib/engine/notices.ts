/** Small messages between world ranks about the state of the job, on a communicator of their own. */
import type { Handle } from '../binding/addon.js';
import { ANY_SOURCE, BYTE, NO_HANDLE } from '../binding/constants.js';
import { SOURCE, addon, lastStatus } from '../binding/load.js';

export type Notice =
  /** The sender makes no more collective calls on that team. */
  | { readonly kind: 'closed'; readonly team: string; readonly calls: number; readonly why: string }
  /** The sender has been waiting in that team's collective for a while. */
  | { readonly kind: 'stalled'; readonly team: string; readonly number: number; readonly call: string }
  /** The sender wants a `gone` when the receiver leaves. */
  | { readonly kind: 'ask' }
  | { readonly kind: 'gone' };

const NOTICE_TAG = 0;

export class Notices {
  comm: Handle = NO_HANDLE;
  private sending: Handle[] = [];

  post(worldRank: number, notice: Notice): void {
    const bytes = Buffer.from(JSON.stringify(notice));
    this.sending.push(addon.isend(this.comm, bytes, 0, bytes.length, BYTE, worldRank, NOTICE_TAG));
  }

  /** Hands over the notices that have arrived. Those from one sender come in order. */
  collect(handle: (sender: number, notice: Notice) => void): void {
    for (let size: number; (size = addon.iprobe(this.comm, ANY_SOURCE, NOTICE_TAG)) >= 0;) {
      const sender = lastStatus[SOURCE];
      const bytes = Buffer.allocUnsafe(size);
      addon.recv(this.comm, bytes, 0, size, BYTE, sender, NOTICE_TAG);
      handle(sender, JSON.parse(bytes.toString()) as Notice);
    }
    this.sending = this.sending.filter((request) => addon.test(request) < 0);
  }

  get allSent(): boolean {
    return this.sending.length === 0;
  }
}
