/** Looks at messages before they are received. */
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { SOURCE, TAG, addon, lastStatus } from '../../binding/load.js';
import { observation, observed } from '../../engine/observer.js';
import { blockOn } from '../../engine/progress/pending.js';
import { type Envelope, Message } from './message.js';
import { type TagOptions, receiveTagOf } from './envelope.js';
import { betweenTests } from '../core/request.js';

export function probe(team: Endpoint, source: number, options: TagOptions): Envelope {
  if (observation.due) return observed('probe', probe, team, source, options);
  const tag = receiveTagOf(team, source, options);
  team.beginMessage('probe', source, tag);
  let envelope: Envelope | undefined;
  addon.waitUntil(() => (envelope = peek(team, source, tag)) !== undefined);
  return envelope as Envelope;
}

export function iprobe(team: Endpoint, source: number, options: TagOptions): Envelope | undefined {
  if (observation.due) return observed('iprobe', iprobe, team, source, options);
  const tag = receiveTagOf(team, source, options);
  team.requireUsable();
  const envelope = peek(team, source, tag);
  if (!envelope) betweenTests();
  return envelope;
}

export function mprobe(team: Endpoint, source: number, options: TagOptions): Message {
  if (observation.due) return observed('mprobe', mprobe, team, source, options);
  const tag = receiveTagOf(team, source, options);
  team.beginMessage('mprobe', source, tag);
  return new Message(team, blockOn(team.inbox.match(team.inbox.claim(source, tag))));
}

export function improbe(team: Endpoint, source: number, options: TagOptions): Message | undefined {
  if (observation.due) return observed('improbe', improbe, team, source, options);
  const tag = receiveTagOf(team, source, options);
  team.requireUsable();
  const matched = team.inbox.take(source, tag);
  if (!matched) betweenTests();
  return matched && new Message(team, matched);
}

function peek(team: Endpoint, source: number, tag: number): Envelope | undefined {
  const byteLength = team.inbox.peek(source, tag);
  return byteLength < 0 ? undefined : { source: lastStatus[SOURCE], tag: lastStatus[TAG], byteLength };
}
