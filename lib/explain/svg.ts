import { escapeMarkup } from '../format.js';
import type { Layout } from '../plan/layout.js';
import type { Plan } from '../plan/steps.js';
import { levelBetween } from './describe.js';
import { roundsOf, type Round } from './rounds.js';

/** Beyond these a picture shows nothing but ink. */
const MAX_DRAWN_RANKS = 256;
const MAX_DRAWN_ROUNDS = 160;

const RANK_WIDTH = 20;
const NODE_GAP = 14;
const LEFT = 64;
const TOP = 112;
const MIN_WIDTH = 700;
const ROUND_HEIGHT = { network: 130, local: 52, share: 40 };

// Told apart with any kind of colour vision.
const KINDS = {
  network: { color: '#d55e00', label: 'between nodes' },
  node: { color: '#0072b2', label: 'within a node' },
  socket: { color: '#009e73', label: 'within a socket' },
};
type Kind = keyof typeof KINDS;

const label = (x: number, y: number, text: string, attributes: string = ''): string =>
  `<text x="${x}" y="${y}" ${attributes}>${escapeMarkup(text)}</text>`;

/** An arrow that stops short of the dot at its end. */
function arrow(kind: Kind, [x1, y1]: number[], [x2, y2]: number[], bold: boolean): string {
  const reach = 1 - 4 / Math.hypot(x2 - x1, y2 - y1);
  const [x, y] = [x1 + (x2 - x1) * reach, y1 + (y2 - y1) * reach].map((value) => value.toFixed(1));
  const weight = bold ? 'stroke-width="2.6"' : 'opacity="0.5"';
  return `<line class="${kind}" x1="${x1}" y1="${y1}" x2="${x}" y2="${y}" stroke="${KINDS[kind].color}" marker-end="url(#${kind})" ${weight}/>`;
}

function legend(layout: Layout, hasShares: boolean, rank: number): string[] {
  const kinds = (Object.keys(KINDS) as Kind[]).filter(
    (kind) => kind !== 'socket' || layout.sockets.groups.length > layout.nodeCount,
  );
  const hint = `${hasShares ? 'bars: shared memory; ' : ''}bold: rank ${rank}`;
  return [
    ...kinds.flatMap((kind, index) => [
      `<path d="M${LEFT + 135 * index} 50h22" stroke="${KINDS[kind].color}" stroke-width="3"/>`,
      label(LEFT + 135 * index + 27, 54, KINDS[kind].label),
    ]),
    label(LEFT + 135 * kinds.length, 54, hint),
  ];
}

function collectRounds(layout: Layout, planOf: (rank: number) => Plan): Round[] {
  if (layout.size > MAX_DRAWN_RANKS) {
    throw new RangeError(`a picture has room for ${MAX_DRAWN_RANKS} ranks, not ${layout.size}; use fewer`);
  }
  const rounds: Round[] = [];
  for (const round of roundsOf(
    layout,
    Array.from({ length: layout.size }, (_, rank) => planOf(rank)),
  )) {
    if (rounds.push(round) > MAX_DRAWN_ROUNDS) {
      throw new RangeError(`a picture has room for ${MAX_DRAWN_ROUNDS} rounds; use fewer ranks or bytes`);
    }
  }
  return rounds;
}

/** Draws the ranks as columns, grouped by node, with time running down. */
export function drawPattern(
  layout: Layout,
  planOf: (rank: number) => Plan,
  rank: number,
  title: string,
): string {
  const rounds = collectRounds(layout, planOf);
  const x: number[] = [];
  let right = LEFT;
  for (const members of layout.nodes.groups) {
    members.forEach((member, place) => (x[member] = right + (place + 0.5) * RANK_WIDTH));
    right += members.length * RANK_WIDTH + NODE_GAP;
  }

  const [marks, boldMarks]: string[][] = [[], []];
  const levels = [TOP];
  rounds.forEach(({ messages, shares }, index) => {
    const kinds = messages.map(({ from, to }) => levelBetween(layout, from, to));
    const top = levels[index];
    const bottom =
      top + ROUND_HEIGHT[kinds.includes('network') ? 'network' : kinds.length > 0 ? 'local' : 'share'];
    levels.push(bottom);
    marks.push(
      label(LEFT - 8, (top + bottom) / 2 + 4, `round ${index + 1}`, 'text-anchor="end" font-size="11"'),
    );
    messages.forEach(({ from, to }, at) => {
      const bold = from === rank || to === rank;
      (bold ? boldMarks : marks).push(arrow(kinds[at], [x[from], top], [x[to], bottom], bold));
    });
    for (const { scope, members } of shares) {
      const [first, last] = [x[members[0]], x[members[members.length - 1]]];
      marks.push(
        `<rect class="share" x="${first - 7}" y="${(top + bottom) / 2 - 7}" width="${last - first + 14}" height="14" rx="7" ` +
          `fill="${KINDS[scope].color}" opacity="${members.includes(rank) ? 1 : 0.4}"/>`,
      );
    }
  });

  const bottom = levels[rounds.length];
  const [width, height] = [Math.max(right + 6, MIN_WIDTH, LEFT + 9 * title.length), bottom + 30];
  const nodes = layout.nodes.groups.flatMap((members, node) => {
    const [left, span] = [x[members[0]] - RANK_WIDTH / 2, members.length * RANK_WIDTH];
    return [
      `<rect x="${left}" y="${TOP - 24}" width="${span}" height="${bottom - TOP + 36}" rx="5" fill="#eef1f4"/>`,
      label(
        left + span / 2,
        TOP - 31,
        members.length > 2 ? `node ${node}` : `n${node}`,
        'text-anchor="middle"',
      ),
    ];
  });
  // A line of no length with round caps is a dot, which keeps a column to one element.
  const columns = x.flatMap((at, member) => [
    label(
      at,
      TOP - 10,
      String(member),
      `text-anchor="middle" font-size="9"${member === rank ? ' font-weight="bold"' : ''}`,
    ),
    `<path d="${levels.map((y) => `M${at} ${y}h0`).join('')}" stroke="#222" stroke-linecap="round" stroke-width="${member === rank ? 8 : 4}"/>`,
  ]);
  const arrowheads = Object.entries(KINDS).map(
    ([kind, { color }]) =>
      `<marker id="${kind}" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="7" markerHeight="7" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L8 4L0 8z" fill="${color}"/></marker>`,
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12" role="img">`,
    `<title>${escapeMarkup(title)}</title>`,
    `<defs>${arrowheads.join('')}</defs>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    label(LEFT, 28, title, 'font-size="15" font-weight="bold"'),
    ...legend(
      layout,
      rounds.some(({ shares }) => shares.length > 0),
      rank,
    ),
    ...nodes,
    ...marks,
    ...boldMarks,
    ...columns,
    '</svg>\n',
  ].join('\n');
}
