import type { Handle } from '../../binding/addon.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { Inbox } from '../progress/inbox.js';
import { processes } from '../state/processes.js';
import { current, requireRunning, runtime } from '../state/runtime.js';
import type { Roster } from './roster.js';

/** This process's end of a library's communicator: all that messages need, and how long the handle lives. */
export class Endpoint {
  readonly rank: number;
  readonly size: number;
  /** How many ranks a message can go to: `size`, or on an intercommunicator the size of the remote group. */
  readonly peerCount: number;
  /** Whether the peers may be on more than one real machine. */
  readonly spansHosts: boolean;
  /** The user's receives that wait by probing. */
  readonly inbox: Inbox;
  /** Collective calls begun so far. */
  collectives = 0;

  protected refusal: MpiError | undefined = undefined;
  protected freed = false;
  protected pendingRequests = 0;
  /** Probed messages and persistent requests, which outlive `free`. */
  private handleHolders = 0;
  private handleOpen = true;

  /**
   * @param handle It carries the user's own messages, and now belongs to the endpoint.
   * @param roster The ranks that messages go to.
   */
  constructor(
    readonly handle: Handle,
    readonly roster: Roster,
  ) {
    this.rank = addon.commRank(handle);
    this.size = addon.commSize(handle);
    this.peerCount = roster.hosts.length;
    this.spansHosts = roster.hosts.some((host) => host !== roster.place.host);
    roster.monitor?.retain();
    if (!processes.inOwnWorld(roster.processes)) processes.links.add(this);
    this.inbox = new Inbox(this, this.probesWildcards);
  }

  protected get probesWildcards(): boolean {
    return this.spansHosts && runtime.faults.losesWildcardReceives;
  }

  get history(): number | undefined {
    return undefined;
  }

  requireUsable(): void {
    if (runtime.refusal !== undefined || this.refusal !== undefined) this.refuse();
  }

  private refuse(): never {
    requireRunning();
    const { code, message, cause } = this.refusal as MpiError;
    throw new MpiError(code, message, { cause });
  }

  /** Notes a blocking point-to-point call, for reports of long waits. */
  beginMessage(call: string, peer: number, tag: number): void {
    current.team = this;
    current.call = call;
    current.number = 0;
    current.peer = peer;
    current.tag = tag;
  }

  /** As `requireUsable`, for what outlives `free`. */
  requireSound(): void {
    requireRunning();
    if (this.failed) this.requireUsable();
  }

  get failed(): boolean {
    return this.refusal?.cause !== undefined;
  }

  /** Keeps the communicator open until `requestEnded`. */
  requestBegan(): void {
    this.pendingRequests++;
  }

  /** Whether `free` would let go of the handle at once. */
  get isIdle(): boolean {
    return this.pendingRequests === 0 && this.handleHolders === 0;
  }

  requestEnded(): void {
    this.pendingRequests--;
    if (this.freed) this.releaseWhenIdle();
  }

  /** Keeps `handle`, and nothing else, until `releaseHandle`. */
  holdHandle(): void {
    this.handleHolders++;
  }

  releaseHandle(): void {
    this.handleHolders--;
    if (this.freed) this.releaseWhenIdle();
  }

  /** Waits for no other rank, so it is safe while an error unwinds. */
  free(): void {
    if (this.freed) return;
    this.freed = true;
    this.refusal ??= new MpiError(
      'MPI_ERR_COMM',
      'this communicator has been freed; free it after its last use',
    );
    this.releaseWhenIdle();
  }

  protected releaseWhenIdle(): void {
    if (!this.handleOpen || this.pendingRequests > 0 || this.handleHolders > 0 || runtime.finalized) return;
    this.handleOpen = false;
    processes.links.delete(this);
    this.freeInLibrary(this.handle);
    this.roster.monitor?.release();
  }

  /** The library's communicators that it still has. */
  get openHandles(): Handle[] {
    return this.handleOpen ? [this.handle] : [];
  }

  protected freeInLibrary(comm: Handle): void {
    // A failed call's stray messages would reach the next communicator that got the same context.
    if (!this.failed) addon.commFree(comm);
  }
}
