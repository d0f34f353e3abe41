/** Checks of where a message is to go or to come from, and of the communicator that is to carry it. */
import { ANY_TAG } from '../../binding/constants.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import {
  NO_OPTIONS,
  checkDest,
  checkOptions,
  checkReceiveTag,
  checkSendTag,
  checkSource,
} from '../core/arguments.js';

export interface TagOptions {
  /** A send's default is 0, and a receive's ANY_TAG. */
  readonly tag?: number;
}

export interface SendrecvOptions {
  /** Default 0. */
  readonly sendTag?: number;
  /** Default ANY_TAG. */
  readonly recvTag?: number;
}

const TAG_OPTIONS = ['tag'];
export const SENDRECV_OPTIONS = ['sendTag', 'recvTag'];

const DEFAULT_TAGS = { sendTag: 0, recvTag: ANY_TAG };

/** Checks where a message is to go, and returns its tag. */
export function sendTagOf(endpoint: Endpoint, dest: number, options: TagOptions): number {
  endpoint.requireUsable();
  checkDest(dest, endpoint.peerCount);
  return options === NO_OPTIONS ? 0 : sendTagIn(options);
}

/** Checks where a message is to come from, and returns its tag. */
export function receiveTagOf(
  endpoint: Endpoint,
  source: number,
  options: TagOptions,
  known?: readonly string[],
): number {
  endpoint.requireUsable();
  checkSource(source, endpoint.peerCount);
  return options === NO_OPTIONS ? ANY_TAG : receiveTagIn(options, known);
}

/** Checks both ends of a call that sends and receives, and returns its tags. */
export function tagsOf(
  endpoint: Endpoint,
  dest: number,
  source: number,
  options: SendrecvOptions,
  known?: readonly string[],
): Required<SendrecvOptions> {
  endpoint.requireUsable();
  checkDest(dest, endpoint.peerCount);
  checkSource(source, endpoint.peerCount);
  return options === NO_OPTIONS ? DEFAULT_TAGS : tagsIn(options, known);
}

export function sendTagIn(options: TagOptions): number {
  checkOptions(options, TAG_OPTIONS);
  const { tag = 0 } = options;
  checkSendTag('tag', tag);
  return tag;
}

function receiveTagIn(options: TagOptions, known: readonly string[] = TAG_OPTIONS): number {
  checkOptions(options, known);
  const { tag = ANY_TAG } = options;
  checkReceiveTag('tag', tag);
  return tag;
}

function tagsIn(
  options: SendrecvOptions,
  known: readonly string[] = SENDRECV_OPTIONS,
): Required<SendrecvOptions> {
  checkOptions(options, known);
  const { sendTag = 0, recvTag = ANY_TAG } = options;
  checkSendTag('sendTag', sendTag);
  checkReceiveTag('recvTag', recvTag);
  return { sendTag, recvTag };
}
