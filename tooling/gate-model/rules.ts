// The table and the limits of docs/security.md. Where the doc allows two readings, both outcomes are allowed.
import { type Answer, type Bounds, type Copy, type Gate, HELPER, HUMAN, type Letter, type Question } from './state.ts';

const any = (...answers: Answer[]): Answer => answers.includes(true) || (answers.includes('maybe') && 'maybe');
const reached = ({ least, most }: Bounds, limit: number): Answer => least >= limit || (most >= limit && 'maybe');

/** The leaves of rows 8 to 12. */
export const LIMITED: string[] = ['follow', 'ask', 'playbook', 'helper', 'auto', 'autoFrom'];

/** The name under which a follow covers the writer. */
export const speaker = (gate: Gate, { from, seat, outside }: Letter): string =>
  outside || (from === gate.name && seat) ? `${from}/${seat ?? HUMAN}` : from;

export function namedSeat(gate: Gate, { seats }: Letter): string | undefined {
  return seats?.[gate.name] === HUMAN ? undefined : seats?.[gate.name];
}

export function answers(gate: Gate, letter: Letter, question: Question): Answer {
  if (letter.to.length === 0 || letter.threadId !== question.threadId || letter.from !== question.member) return false;
  const named = letter.seats?.[gate.name];
  if (question.by !== HUMAN && named && named !== question.by) return false;
  if (letter.from !== gate.name) return true;
  return letter.seat !== question.by && (letter.seat === question.seat || 'maybe');
}

function overLimit(gate: Gate, letter: Letter, followed: boolean): Answer {
  const { hopLimit, maxAutoPerHour } = gate.settings;
  const all = { least: 0, most: 0 };
  for (const { least, most } of gate.hourly.values()) {
    all.least += least;
    all.most += most;
  }
  const named = letter.seats?.[gate.name];
  return any(
    !followed && reached(gate.thread(letter.threadId).replies, hopLimit),
    !followed && letter.hopCount >= 2 * hopLimit,
    reached(gate.releasesFrom(letter), maxAutoPerHour),
    reached(all, 4 * maxAutoPerHour),
    named !== undefined && !gate.seats.has(named) && letter.from !== gate.name,
  );
}

/** Rows 10 to 12. */
function standingRows(gate: Gate, letter: Letter): [Answer, string][] {
  const named = letter.seats?.[gate.name] ?? '';
  const local = letter.from === gate.name;
  const writer = letter.role === 'user' ? HUMAN : (letter.seat ?? '');
  const { players = [] } = gate.thread(letter.threadId);
  const pair = [writer, named];
  const helping =
    gate.spawner !== undefined && pair.includes(HELPER) && (writer === HUMAN || pair.includes(gate.spawner));
  const playing = players.includes(named) && (writer === HUMAN || players.includes(writer));
  return [
    [local && playing, 'playbook'],
    [local && helping && writer !== named, 'helper'],
    [gate.auto && gate.autoFrom.length === 0, 'auto'],
    [gate.auto && gate.autoFrom.includes(letter.from) && !letter.outside, 'autoFrom'],
  ];
}

/** Each leave that the message may get now, and `held` if it may be held. */
export function outcomes(gate: Gate, letter: Letter): string[] {
  const { strict, hopLimit } = gate.settings;
  const named = letter.seats?.[gate.name];
  const waits = [...gate.waits.values()];
  const awaitedBy = (human: boolean): Answer =>
    any(...waits.filter(({ by }) => (by === HUMAN) === human).map((wait) => answers(gate, letter, wait)));
  const awaited = awaitedBy(false);
  const ownAgent = letter.from === gate.name && letter.role !== 'user' && !named;
  const covered = gate.thread(letter.threadId).follow?.members.includes(speaker(gate, letter)) ?? false;
  const tooFar = letter.hopCount > 0 && letter.hopCount >= 2 * hopLimit;
  const rows: [Answer, string][] = [
    [Boolean(letter.handoff), 'held'],
    [letter.to.length === 0, strict || tooFar ? 'held' : 'broadcast'],
    [awaitedBy(true), 'own_ask'],
    [named === HUMAN, 'held'],
    [ownAgent && (awaited === 'maybe' ? 'maybe' : !awaited), 'held'],
    [covered && letter.kind !== 'refusal', 'follow'],
    [awaited, strict ? 'held' : 'ask'],
    ...standingRows(gate, letter),
    [true, 'held'],
  ];
  const allowed = new Set<string>();
  for (const [fits, outcome] of rows) {
    if (!fits) continue;
    const stopped = LIMITED.includes(outcome) && overLimit(gate, letter, outcome === 'follow');
    if (stopped) allowed.add('held');
    if (stopped !== true) allowed.add(outcome);
    if (fits === true) break;
  }
  return [...allowed];
}

/** Whether what released this task has been withdrawn, so that it must come back if no agent has read it. */
export function withdrawn(gate: Gate, { leave, letter, follow }: Copy): Answer {
  const standing = (): boolean => standingRows(gate, letter).some(([fits]) => fits);
  if (leave === 'follow') return follow?.revoked ?? false;
  if (leave === 'helper') return !gate.seats.has(gate.spawner ?? '') && 'maybe';
  return (leave === 'auto' || leave === 'autoFrom') && !standing();
}

/** The held messages that a decision on this thread applies to. */
export function decidable(gate: Gate, threadId: string, accepting = false): Copy[] {
  const { copies } = gate.thread(threadId);
  const held = copies.filter(({ state }) => state === 'held');
  const shown = held.filter(({ shownToHuman }) => shownToHuman);
  // What a reply has settled was shown too, and an accept takes it.
  const settled = copies.some(({ state, acceptable }) => state === 'settled' && acceptable);
  const answered = copies.flatMap(({ state, answered, letter }) =>
    state === 'settled' && answered ? letter.from : [],
  );
  const stranger = answered.length > 0 && held.some(({ letter }) => !answered.includes(letter.from));
  return shown.length > 0 || (accepting && settled) || stranger ? shown : held;
}

/** Everyone whom a follow that begins now may cover. */
export function coverable(gate: Gate, threadId: string): string[] {
  const { copies, sent, follow, broughtIn } = gate.thread(threadId);
  const joinedUnseen = (copy: Copy): boolean => copy.state === 'dismissed' && copy !== copies[0] && !copy.wasReleased;
  const known = copies.filter((copy) => copy.state !== 'held' && !joinedUnseen(copy)).map(({ letter }) => letter);
  const accepted = copies.filter(({ state }) => state === 'accepted');
  return [
    ...(follow?.members ?? []),
    ...broughtIn,
    ...[...known, ...sent].flatMap(({ from, to, others = [] }) => [from, ...to, ...others]),
    ...accepted.map(({ letter }) => speaker(gate, letter)),
    ...sent.flatMap(({ seats = {} }) => Object.entries(seats).map(([member, seat]) => `${member}/${seat}`)),
  ];
}
