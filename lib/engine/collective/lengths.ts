/** How a rank learns what others send it: from an exchange of lengths, or from the messages themselves. */
import { NO_HANDLE } from '../../binding/constants.js';
import { type Datatype, type TypedArray, datatypeOf, datatypeWithCode } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { extentOf, packedBlocks } from '../../plan/blocks.js';
import type { Shape, Survey } from '../../plan/collectives/descriptor.js';
import { exchangesLengths } from './auto.js';
import type { Message, Plan } from '../../plan/steps.js';
import type { Team } from '../communicator/team.js';
import type { Resumable, Runner } from './runner.js';
import { planRunner } from './runners.js';
import { planOf, scheduleOfLengths } from './schedule.js';
import { type OddBlock, signatureOf, typeCodeIn } from './signature.js';
import type { Spec } from './spec.js';
import { BACKGROUND, RECEIVES, SHARED } from './walk.js';

/** The shape in which blocks of these lengths arrive, one after another. */
function receiving({ descriptor, shape }: Spec, counts: readonly number[]): Shape {
  if (descriptor.output.blocks === 'one') return { ...shape, outputCount: counts[0] };
  const outputBlocks = packedBlocks(counts);
  return { ...shape, outputBlocks, outputCount: extentOf(outputBlocks) };
}

/** Runs the small plan that tells the ranks each other's lengths, as often as the call is made. */
export class LengthExchange implements Resumable {
  private readonly survey: Survey;
  private readonly runner: Runner;
  private readonly told: Float64Array;
  private readonly learned: Float64Array;
  private known: Float64Array | undefined = undefined;

  constructor(
    private readonly team: Team,
    private readonly spec: Spec,
  ) {
    const { layout, rank } = team;
    const { descriptor, shape } = spec;
    this.survey = descriptor.survey as Survey;
    this.told = Float64Array.from(this.survey.told(layout, rank, shape));
    this.learned = new Float64Array(this.survey.learnedCount(layout, rank, shape));
    const numbers: Spec = {
      ...spec,
      type: datatypeOf(this.told) as Datatype,
      shape: { ...shape, inputCount: this.told.length, outputCount: this.learned.length },
    };
    const schedule = scheduleOfLengths(team, { ...numbers, shape });
    this.runner = planRunner(team, numbers, schedule, signatureOf(spec));
  }

  begin(block: boolean): boolean {
    return this.runner.begin(this.told, this.learned, NO_HANDLE, block);
  }

  advance(block: boolean): boolean {
    return this.runner.advance(block);
  }

  /** The call with the lengths that the exchange gave, or undefined if they are those of the run before. */
  news(): { spec: Spec; oddBlock: OddBlock | undefined } | undefined {
    const { learned, known, survey, spec, team } = this;
    let same = known !== undefined;
    for (let i = 0; same && i < learned.length; i++) same = learned[i] === known?.[i];
    if (same) return undefined;

    const surveyed = (this.known = learned.slice());
    const counts = survey.received(team.layout, team.rank, spec.shape, surveyed);
    const oddBlock = spec.outputKnown ? this.compare(counts) : undefined;
    const shape = spec.outputKnown && !oddBlock ? spec.shape : receiving(spec, counts);
    const count = survey.longest(team.layout, team.rank, surveyed);
    return { spec: { ...spec, outputKnown: true, shape: { ...shape, surveyed, count } }, oddBlock };
  }

  release(): void {
    this.runner.release();
  }

  private compare(counts: readonly number[]): OddBlock | undefined {
    const { root, outputBlocks, outputCount, graph } = this.spec.shape;
    const expected = outputBlocks?.counts ?? [outputCount];
    const odd = counts.findIndex((count, index) => count !== expected[index]);
    if (odd < 0) return undefined;
    const { rank } = this.team;
    const peer = graph?.sourcesOf(rank)[odd] ?? (outputBlocks ? odd : root);
    return { peer, expected: expected[odd], sent: counts[odd] };
  }
}

function messagesOf({ steps }: Plan, kind: 'sends' | 'receives'): Message[] {
  return steps.flatMap((step) => (step.kind === 'exchange' ? step[kind] : []));
}

/** For a rank that passed no array: reads the type off the first message of the call, and leaves that where it is. */
export class TypeProbe implements Resumable {
  type: Datatype | undefined = undefined;
  private readonly source: number;

  constructor(
    private readonly team: Team,
    private readonly spec: Spec,
  ) {
    const lengths = exchangesLengths(spec, team.layout)
      ? scheduleOfLengths(team, spec).passes[0].plan
      : undefined;
    this.source = lengths ? messagesOf(lengths, 'receives')[0].peer : spec.shape.root;
  }

  advance(block: boolean): boolean {
    const low = addon.peekSignature(this.team.transport, this.source, this.spec.engine === 'native', block);
    if (low !== undefined) this.type = datatypeWithCode(typeCodeIn(low));
    return low !== undefined;
  }
}

/**
 * One run of the algorithm `direct` on a rank that does not know its output. It sends its blocks, measures
 * the messages that come, and only then makes the array that they go into.
 */
export class MeasuredRun implements Resumable {
  /** These two are set once all messages are measured. */
  spec: Spec | undefined = undefined;
  output: TypedArray | undefined = undefined;
  private readonly flags: number;
  private readonly counts: number[];
  /** The offset of each is the number of its block. */
  private readonly arrivals: readonly Message[];
  private readonly unmeasured: Message[];
  /** By block: messages that had to be taken, so that the next from the same rank could be measured. */
  private readonly early = new Map<number, Uint8Array>();
  private readonly lastFrom = new Map<number, Message>();

  constructor(
    private readonly team: Team,
    private readonly given: Spec,
    private readonly input: TypedArray,
    private readonly makeOutput: (length: number) => TypedArray,
  ) {
    const { descriptor, shape, engine } = given;
    this.flags = engine === 'native' ? SHARED : 0;
    const blocks =
      descriptor.output.blocks === 'one' ? 1 : (shape.graph?.sourcesOf(team.rank).length ?? team.size);
    this.counts = new Array<number>(blocks).fill(0);
    const plan = planOf(team, given, receiving(given, new Array<number>(blocks).fill(1)));
    for (const step of plan.steps)
      if (step.kind === 'copy') this.counts[step.target.offset] = step.source.count;
    this.arrivals = messagesOf(plan, 'receives');
    this.unmeasured = this.arrivals.toReversed();
    for (const message of this.arrivals) this.lastFrom.set(message.peer, message);
    addon.beginWalk(team.transport, signatureOf(given));
    for (const message of messagesOf(plan, 'sends')) this.post(message, input, BACKGROUND);
  }

  advance(block: boolean): boolean {
    const { unmeasured, counts, team } = this;
    for (; unmeasured.length > 0; unmeasured.pop()) {
      const message = unmeasured[unmeasured.length - 1];
      const { peer, region } = message;
      const bytes = addon.measureMessage(team.transport, peer, this.flags === SHARED, block);
      if (bytes < 0) return false;
      counts[region.offset] = bytes / this.given.type.size;
      if (this.lastFrom.get(peer) === message) continue;
      const room = new Uint8Array(bytes);
      this.early.set(region.offset, room);
      addon.postMessage(team.transport, room, 0, bytes, peer, RECEIVES | this.flags);
    }
    if (!this.output) this.receive();
    if (!addon.awaitMessages(team.transport, true, block)) return false;
    const starts = this.spec?.shape.outputBlocks?.starts ?? [];
    for (const [index, room] of this.early) {
      addon.copy(room.length, this.output as TypedArray, starts[index] * this.given.type.size, room, 0);
    }
    return true;
  }

  private receive(): void {
    const { given, input } = this;
    const { size } = given.type;
    const shape = receiving(given, this.counts);
    const output = (this.output = this.makeOutput(shape.outputCount));
    this.spec = { ...given, shape, outputKnown: true };
    const plan = planOf(this.team, given, shape);
    messagesOf(plan, 'receives').forEach((message, index) => {
      if (!this.early.has(this.arrivals[index].region.offset)) this.post(message, output, RECEIVES);
    });
    for (const step of plan.steps) {
      if (step.kind === 'copy')
        addon.copy(
          step.target.count * size,
          output,
          step.target.offset * size,
          input,
          step.source.offset * size,
        );
    }
  }

  private post({ peer, region }: Message, array: TypedArray, flags: number): void {
    const { size } = this.given.type;
    // An empty block may start anywhere.
    const start = region.count > 0 ? region.offset * size : 0;
    addon.postMessage(this.team.transport, array, start, region.count * size, peer, flags | this.flags);
  }
}
