import { formatBytes, formatTable, plural } from '../format.js';
import { type Call, checkPlanningWork, plansOf } from '../model/call.js';
import { checkLayoutSize, checkMessageCount, ModelLimitError } from '../model/limits.js';
import { estimateMessages } from '../model/schedule.js';
import { algorithmSummary, defaultRadix } from '../plan/catalog.js';
import type { AnyCollectiveName } from '../plan/collectives/list.js';
import { type Engine, FAN_IN, ONE_WAY_BYTES } from '../plan/engines.js';
import type { Layout } from '../plan/layout.js';
import { lowerOneWayShares, lowerShares } from '../plan/lower.js';
import type { Plan, Step } from '../plan/steps.js';
import { rankTraffic, type Traffic, traffic } from '../plan/traffic.js';
import { describeRanks, StepDescriber } from './describe.js';

export interface ExplainedCall extends Call {
  readonly collective: AnyCollectiveName;
  readonly engine: Engine;
  readonly rank: number;
}

/** What some ranks send. */
export type Sent = Record<keyof Traffic, { messages: number; bytes: number }>;

export interface Explanation extends ExplainedCall {
  readonly formatVersion: 1;
  readonly summary: string;
  readonly ranks: number;
  readonly nodes: number;
  readonly sockets: number;
  readonly node: number;
  readonly localRank: number;
  readonly elementBytes: number;
  readonly interNodeSteps: number;
  readonly interNodePeers: readonly number[];
  /** How many of the first steps are the exchange of lengths. */
  readonly surveySteps: number;
  readonly steps: readonly (Step & { reach: string; text: string })[];
  /**
   * Each has `messages` and `bytes` for `withinNodes`, `acrossSockets` and `betweenNodes`.
   * `job` is null if the job is too large to count, and `jobSkipped` then says why.
   */
  readonly sent: { readonly rank: Sent; readonly node: Sent | null; readonly job: Sent | null };
  readonly jobSkipped?: string;
}

/** A plan as the engine runs it on nodes with a core for each rank: `ts` has no shared memory. */
function onEngine(plan: Plan, layout: Layout, rank: number, engine: Engine, elementBytes: number): Plan {
  if (engine === 'ts') return lowerShares(plan, layout, rank);
  return lowerOneWayShares(plan, layout, rank, { maxCount: ONE_WAY_BYTES / elementBytes, fanIn: FAN_IN });
}

export function enginePlans(layout: Layout, call: ExplainedCall): (rank: number) => Plan {
  const { planOf, elementBytes } = plansOf(layout, call);
  return (rank) => onEngine(planOf(rank), layout, rank, call.engine, elementBytes);
}

export function explain(layout: Layout, call: ExplainedCall): Explanation {
  const { collective, algorithm, engine, bytes, rank } = call;
  checkLayoutSize(layout);
  const { planOf, lengthExchangeOf, elementBytes } = plansOf(layout, call);
  const own = rankTraffic(planOf(rank), layout, rank);
  const node = layout.nodes.groupOf[rank];
  const inBytes = (counted: Traffic): Sent => {
    const volume = (key: keyof Traffic): Sent[keyof Traffic] => ({
      messages: counted[key].messages,
      bytes: counted[key].elements * elementBytes,
    });
    return {
      withinNodes: volume('withinNodes'),
      acrossSockets: volume('acrossSockets'),
      betweenNodes: volume('betweenNodes'),
    };
  };

  let totals: Pick<Explanation['sent'], 'node' | 'job'> = { node: null, job: null };
  let jobSkipped: string | undefined;
  try {
    checkPlanningWork(layout, call);
    checkMessageCount(estimateMessages(layout, planOf));
    const all = traffic(layout, planOf);
    totals = { node: inBytes(all.perNode[node]), job: inBytes(all) };
  } catch (error) {
    if (!(error instanceof ModelLimitError)) throw error;
    jobSkipped = error.message;
  }

  const describer = new StepDescriber(layout, rank, elementBytes);
  const { steps } = enginePlans(layout, call)(rank);
  return {
    formatVersion: 1,
    collective,
    algorithm,
    summary: algorithmSummary(collective, algorithm),
    engine,
    radix: call.radix ?? defaultRadix(collective, algorithm, layout),
    root: call.root,
    bytes,
    elementBytes,
    ranks: layout.size,
    nodes: layout.nodeCount,
    sockets: layout.sockets.groups.length,
    rank,
    node,
    localRank: layout.nodes.placeOf[rank],
    interNodeSteps: own.interNodeSteps,
    interNodePeers: own.interNodePeers,
    sent: { rank: inBytes(own), ...totals },
    jobSkipped,
    surveySteps: lengthExchangeOf
      ? onEngine(lengthExchangeOf(rank), layout, rank, engine, elementBytes).steps.length
      : 0,
    steps: steps.map((step) => ({ reach: describer.reach(step), text: describer.describe(step), ...step })),
  };
}

const MAX_LISTED_STEPS = 200;

export function formatExplanation(explanation: Explanation): string {
  const { rank, node, steps, surveySteps, sent, interNodeSteps, interNodePeers, jobSkipped } = explanation;
  const listed = steps
    .slice(0, MAX_LISTED_STEPS)
    .map(({ reach, text }, index) => [`${index + 1}.`, reach, text]);
  const columns: [keyof Sent, string][] = [
    ['withinNodes', 'within nodes'],
    ['betweenNodes', 'between nodes'],
  ];
  if (explanation.sockets > explanation.nodes)
    columns.splice(1, 0, ['acrossSockets', 'of those, between sockets']);
  const senders = { [`rank ${rank}`]: sent.rank, [`node ${node}`]: sent.node, 'all ranks': sent.job };
  const cell = ({ messages, bytes }: Sent[keyof Sent]): string =>
    `${plural(messages, 'message')}, ${formatBytes(bytes)}`;
  const rows = Object.entries(senders).flatMap(([name, volumes]) =>
    volumes ? [[name, ...columns.map(([key]) => cell(volumes[key]))]] : [],
  );
  return [
    `Rank ${rank} is local rank ${explanation.localRank} of node ${node}. Its steps on the ${explanation.engine} engine:`,
    formatTable(listed, 3) || 'none',
    ...(steps.length > listed.length
      ? [`… and ${steps.length - listed.length} more; --json has them all`]
      : []),
    ...(surveySteps > 0
      ? [`The survey, which moves the lengths and not the data, ends with step ${surveySteps}.`]
      : []),
    '',
    `${plural(interNodeSteps, 'step')} between nodes${interNodePeers.length > 0 ? `, with ${describeRanks(interNodePeers)}` : ''}`,
    '',
    formatTable([['sent by', ...columns.map(([, heading]) => heading)], ...rows]),
    ...(steps.some(({ kind }) => kind === 'share')
      ? ['Shared-memory steps count as the messages that --engine ts sends for them.']
      : []),
    ...(jobSkipped ? [`No totals: ${jobSkipped}.`] : []),
  ].join('\n');
}
