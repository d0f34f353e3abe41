/**
 * Failures of requests that nobody has looked at. One may still be waited for long after it has failed,
 * so it is reported only when that can no longer happen: when the request is collected, or at exit.
 */
import { inspect } from 'node:util';
import { realProcess } from '../../binding/process.js';
import { report } from '../diagnostics/report.js';

/** What is kept of a failure. It does not refer to its request. */
interface Failure {
  readonly description: string;
}

class UnseenFailures {
  private readonly unseen = new Set<Failure>();
  private readonly byRequest = new WeakMap<object, Failure>();
  private readonly collected = new FinalizationRegistry<Failure>((failure) => this.tell(failure));
  private listening = false;
  private told = false;

  add(request: object, call: string, error: unknown): void {
    const failure = { description: `${call} failed, and its request was never awaited: ${inspect(error)}` };
    this.unseen.add(failure);
    this.byRequest.set(request, failure);
    this.collected.register(request, failure);
    if (!this.listening) realProcess.prependListener('exit', (status) => this.onExit(status));
    this.listening = true;
  }

  forget(request: object): void {
    this.unseen.delete(this.byRequest.get(request) as Failure);
  }

  private tell(failure: Failure): void {
    if (!this.unseen.delete(failure)) return;
    this.told = true;
    report(failure.description);
  }

  private onExit(status: number): void {
    for (const failure of this.unseen) this.tell(failure);
    if (this.told && status === 0) realProcess.exitCode = 1;
  }
}

export const unseenFailures = new UnseenFailures();
