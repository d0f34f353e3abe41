/** What `--only` can name, in the order of a full run. */
import { headline } from './allreduce/headline.js';
import * as allreduce from './allreduce/sections.js';
import { searchPeers } from './allreduce/tuned-peers.js';
import { cluster } from './cluster/section.js';
import * as collectives from './collectives/sections.js';
import { exact } from './exact/section.js';
import { files } from './files/section.js';
import { footprint } from './footprint/section.js';
import { ghosts } from './ghosts/section.js';
import type { Arena } from './harness/arena.js';
import { imb } from './imb/section.js';
import { messages, pingPong } from './messages/sections.js';
import * as nas from './nas/sections.js';
import * as neighbors from './neighbors/sections.js';
import { oneSided } from './one-sided/section.js';
import * as pool from './pool/sections.js';
import { profileCost } from './profile/section.js';
import { sharedArray } from './shared-array/section.js';
import { merged, spawn } from './spawn/section.js';
import { strided } from './strided/section.js';
import { sorting, tables } from './tables/sections.js';

export const SECTIONS: Record<string, (arena: Arena) => void | Promise<void>> = {
  peers: async (arena) => void (await searchPeers(arena)),
  headline,
  imb,
  unchanged: (arena) => allreduce.sweep(arena, false),
  rewritten: (arena) => allreduce.sweep(arena, true),
  smallest: allreduce.smallest,
  overheads: allreduce.overheads,
  types: allreduce.types,
  large: allreduce.large,
  crowded: allreduce.oversubscribed,
  collectives: collectives.onTwoRanks,
  collectives16: collectives.onSixteenRanks,
  starts: collectives.starts,
  cluster4: (arena) => cluster(arena, 4, 40),
  cluster8: (arena) => cluster(arena, 8, 70),
  messages,
  pingpong: pingPong,
  strided,
  neighbors: neighbors.halo,
  neighbors4: (arena) => neighbors.onCluster(arena, 4),
  neighbors8: (arena) => neighbors.onCluster(arena, 8),
  ghosts,
  tables,
  sort: sorting,
  onesided: oneSided,
  sharedarray: sharedArray,
  files,
  spawn,
  merged,
  exact,
  footprint,
  profile: profileCost,
  poolrate: pool.rates,
  poolbusy: pool.busy,
  poolrows: pool.table,
  poolcrash: pool.crash,
  poolcosts: pool.costs,
  nas: nas.onOneHost,
  nascluster: nas.onCluster,
  naspeers: nas.cgAgainstPeers,
};
