/** Looks at messages before they are received. */
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import { addon } from '../../binding/load.js';
import type { Envelope } from '../../binding/argument-table.js';
import { startByProbing } from '../../engine/messages/probed.js';
import { observation, observed } from '../../engine/observer.js';
import type { Matched } from '../../engine/progress/inbox.js';
import { type Coroutine, blockOn } from '../../engine/progress/coroutine.js';
import { Message } from './message.js';
import { type TagOptions, receiveTagOf } from './envelope.js';
import { type Request, betweenTests } from '../../engine/progress/request.js';

export function probe(endpoint: Endpoint, source: number, options: TagOptions): Envelope {
  if (observation.due) return observed('probe', probe, endpoint, source, options);
  const tag = receiveTagOf(endpoint, source, options);
  endpoint.beginMessage('probe', source, tag);
  let envelope: Envelope | undefined;
  addon.waitUntil(() => (envelope = endpoint.inbox.peek(source, tag)) !== undefined);
  return envelope as Envelope;
}

export function iprobe(endpoint: Endpoint, source: number, options: TagOptions): Envelope | undefined {
  if (observation.due) return observed('iprobe', iprobe, endpoint, source, options);
  const tag = receiveTagOf(endpoint, source, options);
  endpoint.requireUsable();
  const envelope = endpoint.inbox.peek(source, tag);
  if (!envelope) betweenTests();
  return envelope;
}

export function mprobe(endpoint: Endpoint, source: number, options: TagOptions): Message {
  if (observation.due) return observed('mprobe', mprobe, endpoint, source, options);
  const tag = receiveTagOf(endpoint, source, options);
  endpoint.beginMessage('mprobe', source, tag);
  return new Message(endpoint, blockOn(endpoint.inbox.match(endpoint.inbox.add(source, tag))));
}

export function improbe(endpoint: Endpoint, source: number, options: TagOptions): Message | undefined {
  if (observation.due) return observed('improbe', improbe, endpoint, source, options);
  const tag = receiveTagOf(endpoint, source, options);
  endpoint.requireUsable();
  const matched = endpoint.inbox.take(source, tag);
  if (!matched) betweenTests();
  return matched && new Message(endpoint, matched);
}

export function nextMessage(endpoint: Endpoint, source: number, options: TagOptions): Request<Message> {
  if (observation.due) return observed('nextMessage', nextMessage, endpoint, source, options);
  const tag = receiveTagOf(endpoint, source, options);
  endpoint.requireUsable();
  // eslint-disable-next-line require-yield -- there is nothing more to wait for
  function* setAside(matched: Matched): Coroutine<Message> {
    return new Message(endpoint, matched);
  }
  return startByProbing(endpoint, 'nextMessage', source, tag, setAside, true);
}
