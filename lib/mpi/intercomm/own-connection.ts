/** A connection between two groups of napmpi ranks. Its collectives run on a private communicator of both. */
import type { Handle } from '../../binding/addon.js';
import { PROC_NULL, ROOT } from '../../binding/constants.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { CollectiveQueue } from '../../engine/communicator/collective-queue.js';
import { Endpoint } from '../../engine/communicator/endpoint.js';
import type { Team } from '../../engine/communicator/team.js';
import type { Monitor } from '../../engine/diagnostics/monitor.js';
import { observation } from '../../engine/observer.js';
import { type Coroutine, CoroutineRequest } from '../../engine/progress/coroutine.js';
import type { Request } from '../../engine/progress/request.js';
import { processes } from '../../engine/state/processes.js';
import type { Members } from '../../engine/state/runtime.js';
import { CollectiveComm } from '../collectives/collective-comm.js';
import type { ValueReduceOptions } from '../collectives/options.js';
import { opOf } from '../collectives/value-reductions.js';
import { copyTeam, splitByColor } from '../communicator/create.js';
import { describeValue } from '../core/arguments.js';
import { gatherOwnRanks } from '../environment/mixed.js';
import { type CheckedCall, type InterArguments, checkCall, checkRoot } from './arguments.js';
import type { Connection, ValueCollective } from './connection.js';
import { Headers, encodeHeader } from './headers.js';
import { type Groups, forBoth, remotePart, resultOf, runCollective } from './own-collectives.js';

class PrivateComm extends CollectiveComm {}

/** The profiler sees the program's call, and not the steps, which may run in the middle of another. */
function unobserved<T>(steps: Coroutine<T>): Pick<Coroutine<T>, 'next'> {
  return {
    next() {
      const { observer, due } = observation;
      observation.listen(undefined);
      try {
        return steps.next();
      } finally {
        Object.assign(observation, { observer, due });
      }
    },
  };
}

export class OwnConnection implements Connection, Groups {
  readonly mixed = false;
  readonly endpoint: Endpoint;
  readonly both: CollectiveComm;
  readonly local: CollectiveComm;
  readonly remoteStart: number;
  onFree?: (disconnected: boolean) => void;
  private readonly monitor: Monitor;
  private readonly queue: CollectiveQueue;
  /** Both groups, as the hang reports count and compare the program's calls. */
  private readonly members: Members & { collectives: number };
  private freed = false;

  /**
   * Collective over both groups of the library's intercommunicator.
   * @param high Whether this group comes second. If both say the same, the library decides.
   * @param relation What reports call the remote ranks.
   */
  static open(handle: Handle, local: Team, high: boolean, relation: string): OwnConnection {
    const merged = addon.intercommMerge(handle, high);
    const groups = [[...local.roster.processes], [...processes.peersOf(handle, relation)]];
    if (addon.commRank(merged) !== local.rank) groups.reverse();
    const both = gatherOwnRanks(merged, Int32Array.from(groups.flat()), 'connecting two groups');
    return new OwnConnection(handle, both);
  }

  /** Collective. */
  private constructor(handle: Handle, both: Team) {
    const [rank, size] = [addon.commRank(handle), addon.commSize(handle)];
    const { roster } = both;
    this.remoteStart = both.rank === rank ? size : 0;
    this.both = new PrivateComm(both);
    this.local = new PrivateComm(splitByColor(both, this.remoteStart, 0) as Team);
    const remote = (list: Int32Array): Int32Array => Int32Array.from(remotePart(this, [...list]));
    this.endpoint = new Endpoint(handle, {
      ...roster,
      processes: remote(roster.processes),
      hosts: remote(roster.hosts),
    });
    this.queue = new CollectiveQueue(this.endpoint);
    this.monitor = roster.monitor as Monitor;
    const id = `${roster.id}.calls`;
    this.members = {
      rank: both.rank,
      size: both.size,
      roster: { ...roster, id },
      collectives: 0,
      history: undefined,
    };
    this.monitor.calls.open(this.members);
    // The steps of a call mean nothing to the program, so only whole calls are compared.
    for (const { team } of [this.both, this.local])
      this.monitor.calls.close(team, team.collectives, 'connected');
  }

  get localProcesses(): Int32Array {
    return this.local.team.roster.processes;
  }

  run(...call: InterArguments): unknown {
    return this.startChecked(checkCall(this.endpoint, call, false)).wait();
  }

  start(...call: InterArguments): Request<unknown> {
    return this.startChecked(checkCall(this.endpoint, call, true));
  }

  runValues(name: ValueCollective, value: unknown, root: number, options?: object): unknown {
    const { both, local, endpoint } = this;
    const op = name.endsWith('educeValue') ? opOf(options as ValueReduceOptions<unknown>) : undefined;
    checkRoot(root, endpoint.peerCount);
    const rooted = !name.startsWith('all');
    const shares = name === 'alltoallValue' || (name === 'scatterValue' && root === ROOT);
    if (shares && !(Array.isArray(value) && value.length === endpoint.peerCount)) {
      const given = Array.isArray(value) ? `has ${value.length}` : `is ${describeValue(value)}`;
      throw new TypeError(
        `values must be an array of ${endpoint.peerCount}, one for each remote rank, but ${given}`,
      );
    }
    const headers = this.agree(`${name}()`, root);
    const at = rooted ? headers.findRoot() : 0;
    const spread = shares ? forBoth(this, value as unknown[], undefined) : undefined;
    if (name === 'alltoallValue') return remotePart(this, both.alltoallValue(spread as unknown[]));
    if (name === 'scatterValue') return both.scatterValue(spread, at);
    if (name === 'bcastValue') {
      const result = both.bcastValue(value, at);
      return root === PROC_NULL ? undefined : result;
    }
    let own = root < 0 ? undefined : value;
    let failure: { error: unknown } | undefined;
    try {
      if (op && root >= 0) own = local.reduceValue(value, 0, { op });
    } catch (error) {
      failure = { error };
    }
    // The other group must hear of a failure, or it would wait for the result.
    const sent = failure ? { failed: String((failure.error as Error)?.message) } : { own };
    const all = rooted ? both.gatherValue(sent, at) : both.allgatherValue(sent);
    if (failure) throw failure.error;
    if (!all) return undefined;
    const remote = remotePart(this, all);
    const failed = remote.find((entry) => entry.failed !== undefined)?.failed;
    if (failed !== undefined)
      throw new MpiError('NAPMPI_ERR_VALUE', `${name}() failed in the remote group: ${failed}`);
    return op ? remote[0].own : remote.map((entry) => entry.own);
  }

  merge(high: boolean): Team {
    const headers = this.agree('merge()', Number(high));
    headers.requireSame('root', [...headers.all.keys()], (rank) => headers.leaderOf(rank));
    return splitByColor(this.both.team, 0, Number(high)) as Team;
  }

  dup(): Connection {
    this.agree('dup()', 0);
    return new OwnConnection(addon.commDupInLibrary(this.endpoint.handle), copyTeam(this.both.team, 'dup()'));
  }

  disconnect(): void {
    // The endpoint and the two private communicators. A copy or a merged communicator keeps the groups connected.
    const isLast = this.monitor.userCount === 3 && this.endpoint.isIdle;
    const allLast = this.agree('disconnect()', Number(isLast)).all.every(({ root }) => root === 1);
    this.release(true);
    if (allLast) addon.waitUntil(() => this.monitor.leave(true));
  }

  free(): void {
    this.release(false);
  }

  private release(disconnected: boolean): void {
    if (this.freed) return;
    this.freed = true;
    this.monitor.calls.close(this.members, this.members.collectives, 'called free()');
    this.endpoint.free();
    this.freeTeamsWhenIdle();
    this.onFree?.(disconnected);
  }

  private freeTeamsWhenIdle(): void {
    if (this.freed && this.queue.isEmpty) for (const { team } of [this.local, this.both]) team.free();
  }

  private startChecked(call: CheckedCall): Request<unknown> {
    const { name, op, root } = call;
    return this.begin(`${name}(${op ? `op ${op.name}` : ''})`, root, call, (headers) =>
      runCollective(this, call, headers),
    );
  }

  /** Blocks until all ranks are in this call, and earlier ones have ended. */
  private agree(call: string, root: number): Headers {
    return this.begin<Headers>(call, root, undefined).wait();
  }

  /** Starts a call, which ends with what `proceed` makes of the headers, or else with those. */
  private begin<T>(
    call: string,
    root: number,
    checked: CheckedCall | undefined,
    proceed?: (headers: Headers) => Coroutine<T>,
  ): Request<T> {
    const { both, queue, members, endpoint } = this;
    endpoint.requireUsable();
    const number = ++members.collectives;
    const lowSize = this.remoteStart || endpoint.peerCount;
    const nameOf = (rank: number): string => processes.nameOf(members.roster.processes[rank]);
    function* steps(): Coroutine<T> {
      while (!queue.advanceBefore(number, false)) yield;
      const numbers = yield* resultOf(both.iallgather(encodeHeader(call, root, checked)));
      const headers = new Headers(numbers, lowSize, call, nameOf);
      return proceed ? yield* proceed(headers) : (headers as T);
    }
    const activity = { team: members, call: `${call} between two groups`, number, peer: PROC_NULL, tag: 0 };
    const operation = new CoroutineRequest(endpoint, activity, unobserved(steps()));
    if (operation.ended) return operation;
    queue.add(operation);
    operation.whenEnded(() => {
      queue.remove(operation);
      this.freeTeamsWhenIdle();
    });
    return operation;
  }
}
