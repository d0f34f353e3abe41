import type { Handle } from '../../binding/addon.js';
import { PROC_NULL } from '../../binding/constants.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import type { Graph } from '../../plan/graph.js';
import type { Layout } from '../../plan/layout.js';
import { mixedError } from '../diagnostics/mismatch.js';
import type { Monitor } from '../diagnostics/monitor.js';
import { processes } from '../state/processes.js';
import { agreement } from './agreement.js';
import { CollectiveQueue } from './collective-queue.js';
import { Endpoint } from './endpoint.js';
import { type Place, type Roster, assumeRoster, gatherRoster } from './roster.js';
import { current, runtime } from '../state/runtime.js';
import { type Coroutine, blockOn } from '../progress/coroutine.js';
import { type Segments, openSegments } from './segments.js';

/** How many freed teams their persistent collectives may keep open. */
const MOST_KEPT_OPEN = 64;

/** The engine's side of a communicator: its ranks, where they run, and a private communicator among them. */
export class Team extends Endpoint {
  readonly layout: Layout;
  /** A duplicate that carries the plans' messages and the library's collectives, out of the user's way. */
  readonly privateComm: Handle;
  readonly transport: Handle;
  /** Whether some ranks may run other programs. Then it makes only the standard's calls, all on `handle`. */
  readonly mixed: boolean;
  readonly queue: CollectiveQueue = new CollectiveQueue(this);
  /** Who the neighbours are, in a graph or grid. */
  graph: Graph | undefined = undefined;
  /** Set by the first call that needs them. */
  segments: Segments | undefined = undefined;
  /** Whether an allgatherv has had counts on only some ranks. Later ones then exchange their lengths at once. */
  someLackCounts = false;
  /** Run when the team is freed. */
  readonly cleanups = new Set<() => void>();
  /** Those of `idup` that have not ended. */
  readonly pendingCopies = new Set<{ waitForEnd(): void }>();

  private usedLibrary = false;
  private privateCommOpen = true;
  /** What lets go of each persistent collective. Those outlive `free`. */
  private readonly persistent = new Set<() => void>();

  /**
   * `handle` carries the user's own messages. It and `privateComm` now belong to the team.
   * Without a `privateComm` the team is mixed.
   */
  constructor(handle: Handle, roster: Roster, privateComm?: Handle) {
    super(handle, roster);
    this.layout = roster.layout;
    this.mixed = privateComm === undefined;
    this.privateComm = privateComm ?? handle;
    this.transport = addon.createTransport(this.privateComm, this.probesWildcards);
    roster.monitor?.calls.open(this);
  }

  /** Collective over `handle`, all of whose ranks are napmpi's. */
  static gather(handle: Handle, place: Place, monitor: Monitor): Team {
    return new Team(handle, gatherRoster(handle, place, monitor), addon.commDup(handle));
  }

  /** A mixed team. It sends nothing. */
  static assume(handle: Handle): Team {
    return new Team(handle, assumeRoster(processes.peersOf(handle)));
  }

  /** Collective over `handle`, whose ranks are some of this team's. The new team is of the same kind. */
  derive(handle: Handle, place: Place = this.roster.place): Team {
    const { monitor } = this.roster;
    return monitor ? Team.gather(handle, place, monitor) : Team.assume(handle);
  }

  override get openHandles(): Handle[] {
    return [...super.openHandles, ...(this.privateCommOpen && !this.mixed ? [this.privateComm] : [])];
  }

  /** Whether NAPMPI_CHECK applies. */
  get checksCalls(): boolean {
    return runtime.settings.check && !this.mixed;
  }

  /** For what no rank of another program could take part in. */
  requireOwnRanks(what: string): void {
    if (this.mixed) throw mixedError(`${what} needs all ranks to be napmpi's`);
  }

  /**
   * Counts a blocking collective. Call it once the arguments have passed their checks.
   * @param call Its name and the arguments on which all ranks must agree.
   */
  beginCollective(call: string): void {
    this.requireUsable();
    this.countCollective(call);
  }

  /** The same, once the team is known to be fit for the call. */
  countCollective(call: string): void {
    if (this.pendingRequests > 0) this.queue.advanceBefore(Infinity, true);
    current.team = this;
    current.call = call;
    current.number = ++this.collectives;
    current.peer = PROC_NULL;
    if (this.checksCalls) blockOn(agreement(this.privateComm, call));
  }

  /** A digest of all plans so far, unless some have yet to run. */
  override get history(): number | undefined {
    return !this.queue.isEmpty || this.failed ? undefined : addon.callHistory(this.transport);
  }

  /** Keeps the team fit for a persistent collective, until `release` is called and calls `dropPersistent`. */
  addPersistent(release: () => void): void {
    this.persistent.add(release);
  }

  dropPersistent(release: () => void): void {
    this.persistent.delete(release);
    if (this.freed) this.releaseWhenIdle();
  }

  /**
   * Before a call that runs inside the library, where nothing notices a mistake. The team's first such
   * call is checked, which catches most programs that have one.
   */
  *meetBeforeLibrary(call: string): Coroutine<void> {
    if (!this.usedLibrary && !this.mixed) yield* agreement(this.privateComm, call);
    this.usedLibrary = true;
  }

  awaitAllRanks(): void {
    addon.wait(addon.ibarrier(this.privateComm));
  }

  /** Collective, the first time. */
  *openSegments(call: string): Coroutine<void> {
    if (this.segments) return;
    // Ranks in other calls would take these collectives for their own.
    yield* agreement(this.privateComm, call);
    this.segments = yield* openSegments(this.privateComm, this.transport, this.roster);
  }

  /** A collective broke off halfway, so its messages could be taken for a later call's. */
  fail(cause: unknown, number: number): void {
    if (this.failed) return;
    const message = 'an earlier collective call on this communicator failed, so it can no longer be used';
    this.roster.monitor?.calls.close(this, number - 1, 'failed in a call');
    this.refusal = new MpiError('MPI_ERR_COMM', message, { cause: cause ?? message });
  }

  override free(): void {
    super.free();
    // A loop that frees only its communicators never lets the garbage collector find their persistent
    // collectives, and would use up the library's communicators.
    if (this.persistent.size === 0 || runtime.keptOpen.add(this.persistent).size <= MOST_KEPT_OPEN) return;
    const [oldest] = runtime.keptOpen;
    for (const release of oldest) release();
  }

  protected override releaseWhenIdle(): void {
    if (this.persistent.size > 0 || runtime.finalized) return;
    runtime.keptOpen.delete(this.persistent);
    this.roster.monitor?.calls.close(this, this.collectives, 'called free()');
    if (this.pendingRequests === 0 && this.privateCommOpen) {
      this.privateCommOpen = false;
      for (const cleanup of this.cleanups) cleanup();
      this.cleanups.clear();
      if (!this.failed) addon.freeTransport(this.transport);
      if (!this.mixed) this.freeInLibrary(this.privateComm);
    }
    super.releaseWhenIdle();
  }
}
